"""Plotly figures in one house style, with sliders for reports and live controls for notebooks."""

import lazy_loader

# The stub file beside this one says where each name is; it is imported when first used.
__getattr__, __dir__, _ = lazy_loader.attach_stub(__name__, __file__)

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
