import numpy as np
import pytest

from sparsebeat.bases.prototypes import FAMILIES
from sparsebeat.bases.wavelet_dictionary import Design, build_atoms
from sparsebeat.errors import InputError


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("scales", [(1, 3, 8), (4, 3, 7)])
def test_atoms_have_unit_norm_and_span_every_segment(family, scales):
    atoms = build_atoms(Design(family, *scales, length=100))
    np.testing.assert_allclose(np.linalg.norm(atoms, axis=1), 1)
    assert np.linalg.matrix_rank(atoms) == 100


def test_the_atoms_follow_their_formula():
    def hat(x):
        return np.maximum(1 - np.abs(x - 1), 0)

    def wavelet(x):
        return sum(weight * hat(2 * x - k) for k, weight in enumerate([1, -6, 10, -6, 1]))

    i = np.arange(500)
    expected = [np.cos(np.pi * (2 * i + 1) * n / 1000) for n in range(10)]
    for function, scale in [(hat, 3), *((wavelet, scale) for scale in range(3, 8))]:
        shifted = (function(2**scale * i / 512 - k / 4) for k in range(-20, 520))
        expected += [atom for atom in shifted if atom.any()]
    expected /= np.linalg.norm(expected, axis=1, keepdims=True)
    np.testing.assert_allclose(build_atoms(Design("CW2")), expected, atol=1e-12)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"finest": 8}, "whole samples"),
        ({"shifts": 0}, "whole samples"),
        ({"coarsest": 8}, "must rise"),
        ({"cosines": 0}, "0 cosines"),
        ({"length": 5000}, "5000 samples"),
    ],
)
def test_an_impossible_design_is_named(change, message):
    with pytest.raises(InputError, match=message):
        build_atoms(Design(**change))
