"""Plotly figures in one house style, with sliders for reports and live controls for notebooks."""

from memdlib.viz._charts import plot_heatmap, plot_lines, plot_points
from memdlib.viz._explore import explore
from memdlib.viz._imfs import plot_imf_spectra, plot_imfs
from memdlib.viz._paired import plot_paired
from memdlib.viz._panels import plot_panels
from memdlib.viz._sliders import slider_figure
from memdlib.viz._style import COLORS, escape, style, thin

__all__ = [
    "COLORS",
    "escape",
    "explore",
    "plot_heatmap",
    "plot_imf_spectra",
    "plot_imfs",
    "plot_lines",
    "plot_paired",
    "plot_panels",
    "plot_points",
    "slider_figure",
    "style",
    "thin",
]
