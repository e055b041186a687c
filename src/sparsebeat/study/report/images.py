"""Turn a figure into a small image."""

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from sparsebeat._support.arrays import Array

DPI = 170


def render(figure: Figure) -> Image.Image:
    """Draw a finished figure. `savefig` would draw it twice."""
    figure.set_dpi(DPI)
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    return _with_palette(np.asarray(canvas.buffer_rgba()))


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
