"""`memdlib init`"""

import shutil
from pathlib import Path

from memdlib._files import replacing


def init(folder: Path, /) -> None:
    """Copy the notebooks and params into a folder, to edit and run them there.

    Parameters
    ----------
    folder
        Where to put notebooks/ and params/. Files that are already there are kept.
    """
    from memdlib.study import bundled_folder

    folder, bundle = folder.expanduser(), bundled_folder()
    if folder.exists() and not folder.is_dir():
        raise ValueError(f"{folder} is a file; name a folder to copy the notebooks into.")
    n_copied = 0
    for original in sorted([*bundle.glob("notebooks/*.ipynb"), *bundle.glob("params/*.yaml")]):
        copy = folder / original.relative_to(bundle)
        if not copy.exists():
            copy.parent.mkdir(parents=True, exist_ok=True)
            with replacing(copy) as scratch:
                shutil.copyfile(original, scratch)  # Not its permissions: it may be read-only.
            n_copied += 1
        elif copy.read_bytes() != original.read_bytes():
            print(f"Kept your {copy}, which differs from memdlib's.")
    print(f"Copied {n_copied} files to {folder}. In that folder, 'memdlib study' runs your copies.")
