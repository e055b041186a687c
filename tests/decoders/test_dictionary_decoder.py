import numpy as np
import pytest

from sparsebeat import InputError
from sparsebeat.decoders.dictionary import DictionaryDecoder
from sparsebeat.sensing.matrices import sparse_binary


def test_two_atoms_on_a_baseline_are_recovered_exactly():
    rng = np.random.default_rng(0)
    atoms, phi = rng.standard_normal((80, 64)), sparse_binary(24, 64, 4, rng)
    x = 5 + atoms[:6] - 2 * atoms[40:46]
    assert DictionaryDecoder(atoms).recover(x @ phi.T, phi, 360).signals == pytest.approx(x, 1e-4)


def test_atoms_of_another_length_are_refused():
    with pytest.raises(InputError, match="8 samples"):
        DictionaryDecoder(np.eye(8)).recover(np.ones((1, 4)), np.eye(4), 360)
