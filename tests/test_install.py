"""Installed away from the checkout, from a wheel or a git URL, the package runs its study."""

import json
import os
import shutil
import site
import subprocess
import sys
import sysconfig
import venv
import zipfile
from pathlib import Path

import pytest
import yaml

ROOT = Path(__file__).parents[1]
EXPERIMENT = "park_motor_imagery"


def run(*command, cwd):
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    done = subprocess.run(
        command, cwd=cwd, env=environment, capture_output=True, encoding="utf-8", errors="replace"
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    """The wheel as it is released: built from the source distribution."""
    folder = tmp_path_factory.mktemp("dist")
    run(sys.executable, "-m", "build", "--no-isolation", "--outdir", folder, ROOT, cwd=folder)
    (path,) = folder.glob("*.whl")
    return path


@pytest.fixture
def git_url():
    if not (ROOT / ".git").exists() or not shutil.which("git"):
        pytest.skip("needs git, and a git checkout of memdlib")
    return f"git+{ROOT.as_uri()}"


def install(requirement, folder):
    """Install into a new environment that borrows this one's dependencies; return its paths."""
    venv.create(folder, symlinks=os.name != "nt")
    paths = sysconfig.get_paths("venv", vars={"base": folder, "platbase": folder})
    scripts, packages = Path(paths["scripts"]), Path(paths["purelib"])
    # Python does not read the .pth files of a borrowed folder, so the checkout stays out of reach.
    (packages / "borrowed.pth").write_text("\n".join(site.getsitepackages()), encoding="utf-8")
    offline = ["--no-deps", "--no-index", "--no-build-isolation", "--ignore-installed"]
    run(scripts / "python", "-m", "pip", "install", *offline, requirement, cwd=folder)
    return scripts, packages / "memdlib"


def borrow_compiled_kernels(package):
    """Save the compile time. Numba trusts its cache if the source has the same date and size."""
    for cache in (ROOT / "memdlib").rglob("*.nb[ic]"):
        source = cache.parents[1] / f"{cache.name.partition('.')[0]}.py"
        installed = package / source.relative_to(ROOT / "memdlib")
        if source.exists() and installed.exists() and installed.read_bytes() == source.read_bytes():
            shutil.copystat(source, installed)
            shutil.copy(cache, installed.parent / "__pycache__")


def test_the_wheel_carries_every_notebook_and_parameter_file(wheel):
    expected = [*ROOT.glob("notebooks/*.ipynb"), *ROOT.glob("params/*.yaml")]
    assert {path.suffix for path in expected} == {".ipynb", ".yaml"}
    with zipfile.ZipFile(wheel) as archive:
        for path in expected:
            bundled = f"memdlib/_bundled/{path.relative_to(ROOT).as_posix()}"
            assert archive.read(bundled) == path.read_bytes()
        top_level = {name.partition("/")[0] for name in archive.namelist()}
    assert {name for name in top_level if not name.endswith(".dist-info")} == {"memdlib"}


def test_an_editable_install_copies_no_notebooks(tmp_path):
    code = "import sys, hatchling.build; print(hatchling.build.build_editable(sys.argv[1]))"
    name = run(sys.executable, "-c", code, tmp_path, cwd=ROOT).strip()
    with zipfile.ZipFile(tmp_path / name) as archive:
        (link,) = (entry for entry in archive.namelist() if ".dist-info/" not in entry)
        assert Path(archive.read(link).decode("utf-8").strip()).samefile(ROOT)


@pytest.mark.parametrize("origin", ["wheel", "git_url"])
def test_the_study_runs_outside_the_checkout(origin, request, tmp_path):
    scripts, package = install(request.getfixturevalue(origin), tmp_path / "environment")
    borrow_compiled_kernels(package)
    work = tmp_path / "my étude"
    work.mkdir()
    imported = run(scripts / "python", "-c", "import memdlib; print(memdlib.__file__)", cwd=work)
    assert Path(imported.strip()).parent.samefile(package)

    tiny = yaml.safe_load((ROOT / "tests/tiny" / f"{EXPERIMENT}.yaml").read_text(encoding="utf-8"))
    options = [word for key, value in tiny.items() for word in ("-p", key, json.dumps(value))]
    run(scripts / "memdlib", "study", EXPERIMENT, "--jobs", "1", *options, cwd=work)

    outputs = work / "outputs"
    assert f"{EXPERIMENT}/report.html" in (outputs / "index.html").read_text(encoding="utf-8")
    assert "plotly-graph-div" in (outputs / EXPERIMENT / "report.html").read_text(encoding="utf-8")
    assert json.loads((outputs / EXPERIMENT / "results.json").read_bytes())["claims"]
