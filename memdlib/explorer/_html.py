"""The offline report of one decomposed recording."""

from collections.abc import Sequence
from importlib.metadata import version
from typing import Any

from markupsafe import Markup

from memdlib.explorer._analysis import Analysis, counted
from memdlib.explorer._cleaned_figure import cleaned_figure
from memdlib.explorer._cleaning import what_was_kept
from memdlib.explorer._diagnostics import EXPLANATION, diagnostics_table
from memdlib.explorer._figures import Figures
from memdlib.report import figure_block, fragment, render_block, render_page

_EXCERPT_SECONDS = 10  # a longer stack of IMFs is a block of colour
_FEWEST_IN_EXCERPT = 1000  # samples


def report_html(analysis: Analysis, shown: Sequence[str], cleaned: Any = None) -> str:
    """Its size does not grow with the recording's: traces are thinned and spectra are binned."""
    opened = analysis.part.opened
    header = render_block(
        "recording_header.html",
        opened=opened,
        title=analysis.title,
        summary=summary(analysis),
        cautions=analysis.cautions(),
        ch_names=analysis.ch_names,
    )
    footer = render_block(
        "recording_footer.html",
        analysis=analysis,
        versions={name: version(name) for name in ("memdlib", "mne", "numba", "numpy", "scipy")},
    )
    return render_page(opened.name, [header, *_sections(analysis, shown, cleaned), footer])


def summary(analysis: Analysis) -> str:
    n_epochs, n_imfs, n_channels, n_times = analysis.imfs.shape
    part, counts = analysis.part, analysis.imfs.any(axis=-1).sum(axis=1)
    varies = 0 < counts.max() > counts[counts > 0].min(initial=n_imfs)
    start, stop = (round(part.first_time + n / analysis.sfreq, 3) for n in (0, n_times))
    span = f"from {start:.10g} to {stop:.10g} s at {analysis.sfreq:g} Hz"
    if part.selection.epoch is not None:
        span = f"in epoch {part.selection.epoch + 1}, {span}"
    elif part.opened.is_epochs:
        span = f"in {counted(n_epochs, 'epoch')}, {span}"
    found = "Up to " * bool(varies) + counted(n_imfs, "IMF")
    return f"{found} and a residue for {counted(n_channels, 'channel')}, {span}."


def _sections(analysis: Analysis, shown: Sequence[str], cleaned: Any) -> list[Markup]:
    figures, label = Figures(analysis, shown), analysis.part.opened.label
    n_epochs, _, n_channels, n_times = analysis.imfs.shape
    names = " and ".join(filter(None, [", ".join(shown[:-1]), shown[-1]]))
    n_drawn = max(round(_EXCERPT_SECONDS * analysis.sfreq), _FEWEST_IN_EXCERPT)
    where = ", in the first epoch" if n_epochs > 1 else ""
    n_drawn += analysis.decomposition.spans[0][0]  # so that a bad start does not fill the figure
    if n_times > 1.5 * n_drawn:
        where += f", over the first {n_drawn / analysis.sfreq:.4g} s"
    else:
        n_drawn = n_times
    pooled = f"for {names}"
    if len(shown) > 1 or n_epochs > 1:
        pooled = f"averaged over {names}" + ", in all epochs" * (n_epochs > 1)
    heading = Markup("<h2>{}</h2>").format
    caption = (
        f"The signal at {names}{where}, and its IMFs from the fastest to the slowest. With the "
        "residue they add up to the signal. Each row has its own scale; all zoom together in time."
    )
    blocks = [
        heading("Intrinsic mode functions"),
        figure_block(figures.stack(n_drawn), caption, label),
    ]
    if cleaned is not None:
        figure = cleaned_figure(analysis, cleaned, shown, n_drawn)
        caption = f"{what_was_kept(cleaned)} The cleaned signal over the original{where}."
        blocks += [heading("Cleaned recording"), figure_block(figure, caption, label)]
    if figures.has_spectra:
        welch = f"Welch spectra of the signal and of each IMF, {pooled}."
        hilbert = f"The power of the IMFs at their instantaneous frequencies, {pooled}."
        blocks += [
            heading("Spectra"),
            figure_block(figures.spectra(400), welch, label),
            heading("Hilbert-Huang spectrum"),
            figure_block(figures.hilbert_huang(380), hilbert, label),
        ]
    if table := diagnostics_table(analysis):
        note = Markup('<p class="note">{}</p>').format(EXPLANATION)
        blocks += [heading("Diagnostics"), fragment("table", table), note]
        if n_channels > 1:
            caption = "How each channel's power is shared among its IMFs."
            blocks.append(figure_block(figures.power_by_channel(), caption, label))
    return blocks
