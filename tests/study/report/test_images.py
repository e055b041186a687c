import io

import numpy as np
from PIL import Image

from sparsebeat.study.report import images, style


def drawing():
    figure, (left, right) = style.subplots(1, 2, height=2, sharey=True)
    left.plot([1, 20, 3000], [0.1, 5, 700], color="#0072B2", label="a line")
    right.bar(["one", "two"], [3, 400], color="#E69F00")
    left.set(xlabel="across", ylabel="up")
    style.log_axis(left)
    style.legend_below(figure)
    return figure


def test_the_image_is_that_of_matplotlib_and_pillow_alone():
    drawing().savefig(stored := io.BytesIO(), dpi=images.DPI)
    expected = Image.open(stored).convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE)
    found = images.render(drawing())
    assert found.mode == "P"
    difference = np.subtract(found.convert("RGB"), expected.convert("RGB"), dtype=int)
    assert np.abs(difference).max() <= 8
