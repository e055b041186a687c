"""Turn a figure into a small image, quickly: drawing is most of the time of a short run."""

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from sparsebeat._support.arrays import Array

DPI = 170


def render(figure: Figure) -> Image.Image:
    """Draw a finished figure. `savefig` would draw it twice."""
    figure.set_dpi(DPI)
    # Matplotlib places and measures the same ticks again for each spine, label and neighbour.
    for axis in (axis for axes in figure.axes for axis in (axes.xaxis, axes.yaxis)):
        for name in {"_update_ticks", "_get_ticklabel_bboxes"}.intersection(dir(axis)):
            setattr(axis, name, _once_a_place(getattr(axis, name), axis.axes))
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    return _with_palette(np.asarray(canvas.buffer_rgba()))


def _once_a_place(method: Callable[..., Any], axes: Any) -> Callable[..., Any]:
    """Return `method`, which runs again only when the axes have moved or their limits changed."""
    last: list[Any] = [None, None]

    def remembered(*arguments: Any, **options: Any) -> Any:
        if (place := (axes.bbox.bounds, axes.viewLim.bounds)) != last[0]:
            last[:] = place, method(*arguments, **options)
        return last[1]

    return remembered


def _with_palette(rgba: Array) -> Image.Image:
    """Return an image in 256 colours, which makes the page three times smaller.

    Most pixels repeat their neighbour, so only the first of each run is looked at.
    """
    pixels = rgba.view(np.uint32).ravel()
    starts = np.flatnonzero(np.append(True, pixels[1:] != pixels[:-1]))
    runs = Image.fromarray(rgba.reshape(1, -1, 4)[:, starts, :3])
    runs = runs.quantize(256, Image.Quantize.MAXCOVERAGE)
    indices = np.repeat(np.asarray(runs), np.diff(starts, append=len(pixels)))
    image = Image.fromarray(indices.reshape(rgba.shape[:2]))
    image.putpalette(runs.getpalette() or [])
    return image
