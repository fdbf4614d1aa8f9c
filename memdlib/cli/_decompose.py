"""`memdlib decompose`"""

from pathlib import Path
from typing import Annotated, Any, Literal, get_args

from cyclopts import Group, Parameter

_OUTPUT, _READING, _SIFTING = map(Group.create_ordered, ("Output", "Reading", "Decomposition"))
_Output, _Reading, _Sifting = (Parameter(group=group) for group in (_OUTPUT, _READING, _SIFTING))
_Several = Parameter(consume_multiple=True)


def decompose(
    file: Path,
    /,
    *,
    out: Annotated[Path, _Output] = Path(),
    formats: Annotated[
        list[Literal["npz", "fif", "mat", "csv", "edf"]] | None,
        _Output,
        _Several,
        Parameter(name="--format"),
    ] = None,
    keep: Annotated[list[str] | None, _Output, _Several] = None,
    show: Annotated[list[str] | None, _Output, _Several] = None,
    overwrite: Annotated[bool, _Output] = False,
    quiet: Annotated[bool, _Output] = False,
    sfreq: Annotated[float | None, _Reading] = None,
    picks: Annotated[list[str] | None, _Reading, _Several] = None,
    tmin: Annotated[float | None, _Reading] = None,
    tmax: Annotated[float | None, _Reading] = None,
    variable: Annotated[str | None, _Reading] = None,
    stream: Annotated[str | None, _Reading] = None,
    axes: Annotated[str | None, _Reading] = None,
    time_column: Annotated[str | None, _Reading] = None,
    unit: Annotated[str | None, _Reading] = None,
    encoding: Annotated[str | None, _Reading] = None,
    decimal: Annotated[str | None, _Reading] = None,
    gaps: Annotated[str | None, _Reading] = None,
    method: Annotated[Literal["memd", "emd", "eemd", "ceemdan"], _Sifting] = "memd",
    alpha: Annotated[str | None, _Sifting] = None,
    n_noise: Annotated[int | None, _Sifting] = None,
    noise_snr_db: Annotated[float | None, _Sifting] = None,
    n_directions: Annotated[int | None, _Sifting] = None,
    directions: Annotated[Literal["auto", "hammersley", "balanced"] | None, _Sifting] = None,
    masks: Annotated[list[str] | None, _Sifting, _Several] = None,
    n_ensemble: Annotated[int | None, _Sifting] = None,
    noise_std: Annotated[float | None, _Sifting] = None,
    seed: Annotated[int, _Sifting] = 0,
    max_imfs: Annotated[int | None, _Sifting] = None,
    stop: Annotated[Literal["rilling", "s_number", "fixed"] | None, _Sifting] = None,
    max_sifts: Annotated[int | None, _Sifting] = None,
    skip_by_annotation: Annotated[list[str] | None, _Sifting, _Several] = None,
    jobs: Annotated[int, _Sifting, Parameter(name=("--jobs", "--n-jobs"))] = -1,
) -> None:
    """Decompose a recording, and write its IMFs and an HTML report.

    Parameters
    ----------
    file
        EDF, BDF, GDF, BrainVision, EEGLAB, FIF, XDF, MATLAB, npy, npz or a text table.
    out
        The folder to write to.
    formats
        What to write beside the .npz file, as in `--format fif csv`.
    keep
        Write the recording with only these IMFs, counted from 1, as in `--keep 2 3 residue`; or
        with those in a band, as in `--keep 8-30Hz`. --format is then its format: fif, edf or csv.
    show
        The channels that the report draws. By default C3 and C4, or the first two.
    overwrite
        Replace an earlier result. The input is never replaced.
    quiet
        Print nothing but errors and notes on the result.
    sfreq
        The sampling rate in Hz, for a file that does not hold it.
    picks
        Channels, as in `--picks C3 Cz C4`, or one type, such as mag. By default the EEG.
    tmin
        Start here, in seconds.
    tmax
        End before this, in seconds.
    variable
        Which array of a MATLAB or npz file.
    stream
        Which stream of an XDF file.
    axes
        The axes of an array or table in the file's order, such as times,channels.
    time_column
        The column of time stamps, or none.
    unit
        Of the numbers in a table, array or stream: V, mV, uV or nV.
    encoding
        Of a text table, such as cp1251.
    decimal
        The decimal mark of a text table.
    gaps
        What to do about missing samples: interpolate, longest or join.
    method
        memd sifts the channels together; the others sift each on its own.
    alpha
        memd: how far the directions turn to the first principal component; 0 to 1, or auto.
    n_noise
        memd: noise channels to add. By default none.
    noise_snr_db
        memd: how far each noise channel is below the signal. By default 20 dB.
    n_directions
        memd: by default 64, or twice the channels if that is more.
    directions
        memd: how the directions are spread.
    masks
        memd, emd: one IMF near each frequency in Hz, as in `--masks 50 25 12.5`; or auto.
    n_ensemble
        eemd, ceemdan: noisy copies of each channel. By default 100.
    noise_std
        eemd, ceemdan: the noise, in standard deviations of the channel. By default 0.2.
    seed
        Of the added noise.
    max_imfs
        End after this many IMFs, leaving the rest in the residue.
    stop
        When an IMF is finished. By default rilling; fixed suits long recordings.
    max_sifts
        The most sifts for one IMF. By default 1000.
    skip_by_annotation
        How the annotations to leave out begin, or none. By default bad spans and joins.
    jobs
        Threads; -1 is every core. It never changes the result.
    """
    arguments = dict(locals())
    from memdlib.cli._decomposing import Job

    reading, sifting = _in_group(_Reading, arguments), _in_group(_Sifting, arguments)
    del sifting["method"], sifting["jobs"]
    extra: list[str] = [kind for kind in dict.fromkeys(formats or ()) if kind != "npz"]
    choice, cleaned = None, []
    if keep is not None:
        choice, cleaned = " ".join(keep), [kind for kind in extra if kind != "mat"] or ["fif"]
        extra = [kind for kind in extra if kind not in cleaned]
    if "edf" in extra:
        raise ValueError("--format edf is for a cleaned recording; add --keep.")
    Job(
        file, reading, method, sifting, jobs, out, extra, show, overwrite, quiet, choice, cleaned
    ).run()


def _in_group(group: Parameter, arguments: dict[str, Any]) -> dict[str, Any]:
    hints = decompose.__annotations__
    return {name: arguments[name] for name, hint in hints.items() if group in get_args(hint)}
