import numpy as np
import pytest
import pywt
from scipy.interpolate import BSpline

from sparsebeat.bases.prototypes import FAMILIES, prototypes
from sparsebeat.errors import InputError

LEVEL = 9
# The supports of the scaling function and the wavelet, and the wavelet's vanishing moments.
KNOWN = {
    "CW4": (4, 7, 4),
    "CW2": (2, 3, 2),
    "CDF97": (6, 7, 4),
    "CDF53": (2, 3, 2),
    "Db4": (7, 7, 4),
    "Coif": (5, 5, 2),
    "Sym": (7, 7, 4),
    "Short3": (3, 3, 3),
    "CoifSmooth": (5, 5, 2),
}


def grid(values):
    return np.arange(len(values)) / 2**LEVEL


def product(a, b, shift):
    """The integral of a(x) b(x - shift)."""
    a = a[shift * 2**LEVEL :]
    return a[: len(b)] @ b[: len(a)] / 2**LEVEL


@pytest.mark.parametrize("family", FAMILIES)
def test_each_function_fills_its_known_support(family):
    for values, support in zip(prototypes(family, LEVEL), KNOWN[family][:2], strict=True):
        assert grid(values)[-1] == support
        assert values[0] == values[-1] == 0
        assert values[1] != 0 != values[-2]


@pytest.mark.parametrize("family", FAMILIES)
def test_each_wavelet_has_exactly_its_vanishing_moments(family):
    wavelet = prototypes(family, LEVEL).wavelet
    x = grid(wavelet) - grid(wavelet).mean()
    *vanishing, next_one = [
        abs(x**power @ wavelet) / np.abs(x**power * wavelet).sum()
        for power in range(KNOWN[family][2] + 1)
    ]
    assert max(vanishing) < 1e-9
    assert next_one > 1e-3


@pytest.mark.parametrize(("family", "order"), [("CW2", 2), ("CDF53", 2), ("Short3", 3), ("CW4", 4)])
def test_spline_scaling_functions_are_b_splines(family, order):
    scaling = prototypes(family, LEVEL).scaling
    spline = BSpline.basis_element(np.arange(order + 1))
    np.testing.assert_allclose(scaling, spline(grid(scaling)), atol=1e-12)


@pytest.mark.parametrize(("family", "name"), [("Db4", "db4"), ("Sym", "sym4")])
def test_wavelets_agree_with_the_cascade_of_pywavelets(family, name):
    _, expected, x = pywt.Wavelet(name).wavefun(12)
    wavelet = prototypes(family, LEVEL).wavelet
    np.testing.assert_allclose(wavelet, np.interp(grid(wavelet), x, expected), atol=0.02)


@pytest.mark.parametrize("family", ["CW2", "CW4", "Db4", "Sym", "Coif", "CoifSmooth"])
def test_semi_orthogonal_wavelets_are_orthogonal_to_the_scaling_functions(family):
    scaling, wavelet = prototypes(family, LEVEL)
    for shift in range(7):
        assert abs(product(wavelet, scaling, shift)) < 1e-4
        assert abs(product(scaling, wavelet, shift)) < 1e-4


@pytest.mark.parametrize(("family", "centre"), [("Coif", 2), ("CoifSmooth", 1)])
def test_a_coiflet_is_orthonormal_and_centred_on_an_integer(family, centre):
    scaling = prototypes(family, LEVEL).scaling
    products = [product(scaling, scaling, shift) for shift in range(4)]
    np.testing.assert_allclose(products, [1, 0, 0, 0], atol=1e-4)
    assert grid(scaling) @ scaling / 2**LEVEL == pytest.approx(centre)


def test_an_unknown_family_is_named():
    with pytest.raises(InputError, match="'Haar'"):
        prototypes("Haar", LEVEL)
