"""The pursuits and the wavelet dictionaries, on plain arrays."""

import numpy as np
from numpy.typing import ArrayLike

from sparsebeat._support.arrays import Array
from sparsebeat._support.checks import check_whole, finite, real_array
from sparsebeat.bases.wavelet_dictionary import Design, build_atoms
from sparsebeat.errors import InputError
from sparsebeat.metrics import energy
from sparsebeat.solvers import oomp as optimized
from sparsebeat.solvers.omp import Stage, pursue


def omp(
    X: ArrayLike,
    dictionary: ArrayLike,
    n_nonzero_coefs: int | None = None,
    tol: ArrayLike | None = None,
) -> Array:
    """Code signals by orthogonal matching pursuit (OMP).

    Each step adds the atom d with the largest |⟨d, r⟩| / ‖d‖, where r is the residual, and fits
    all coefficients again by least squares.

    Parameters
    ----------
    X : array_like of shape (signals, samples) or (samples,)
        The signals.
    dictionary : array_like of shape (atoms, samples)
        The atoms, of any norm but 0.
    n_nonzero_coefs : int, optional
        The most atoms for a signal. Without `tol`, the default is a tenth of the samples.
    tol : float or array_like of shape (signals,), optional
        The squared error ‖x − code @ dictionary‖² at which a signal's pursuit stops.

    Returns
    -------
    ndarray of shape (signals, atoms) or (atoms,)
        The codes. A signal that the atoms cannot bring within `tol` gets their best fit.

    Examples
    --------
    >>> from sparsebeat import sparse
    >>> sparse.omp([3, 3, 1], [[1, 1, 0], [1, 0, 0], [0, 0, 2]], n_nonzero_coefs=2)
    array([3. , 0. , 0.5])
    """
    x, atoms = _checked(X, dictionary)
    signals = np.atleast_2d(x)
    most, errors = stopping_rule(signals, n_nonzero_coefs, tol)
    norms, energies = np.sqrt(energy(atoms)), energy(signals)
    units = atoms / norms[:, None]
    stage = Stage(len(atoms), 1 - errors / np.where(energies > 0, energies, 1), most)
    codes = pursue(units @ units.T, signals @ units.T, energies, [stage]) / norms
    return codes.reshape(*x.shape[:-1], len(atoms))


def oomp(
    X: ArrayLike,
    dictionary: ArrayLike,
    n_nonzero_coefs: int | None = None,
    tol: ArrayLike | None = None,
) -> Array:
    """Code signals by optimized orthogonal matching pursuit (Rebollo-Neira and Lowe, 2002).

    Each step adds the atom that leaves the least error once all coefficients are fitted again.
    In a coherent dictionary, this usually takes fewer atoms than `omp`.

    Parameters
    ----------
    X : array_like of shape (signals, samples) or (samples,)
        The signals.
    dictionary : array_like of shape (atoms, samples)
        The atoms, of any norm but 0.
    n_nonzero_coefs : int, optional
        The most atoms for a signal. Without `tol`, the default is a tenth of the samples.
    tol : float or array_like of shape (signals,), optional
        The squared error ‖x − code @ dictionary‖² at which a signal's pursuit stops.

    Returns
    -------
    ndarray of shape (signals, atoms) or (atoms,)
        The codes. A signal that the atoms cannot bring within `tol` gets their best fit.

    Examples
    --------
    >>> from sparsebeat import demo_record, metrics, sparse
    >>> X = demo_record().physical[:2000, 0].reshape(4, 500)
    >>> atoms = sparse.wavelet_dictionary("CDF97", length=500)
    >>> codes = sparse.oomp(X, atoms, tol=0.01 * 500 * X.var(axis=1))
    >>> print(metrics.r2(X, codes @ atoms).min().round(2))
    0.99
    """
    x, atoms = _checked(X, dictionary)
    signals = np.atleast_2d(x)
    most, errors = stopping_rule(signals, n_nonzero_coefs, tol)
    codes = optimized.oomp(atoms, signals, errors, most).codes().toarray()
    return codes.reshape(*x.shape[:-1], len(atoms))


def wavelet_dictionary(
    family: str = "CDF97",
    length: int = 500,
    *,
    shifts: int = 4,
    coarsest: int = 3,
    finest: int = 7,
    cosines: int = 10,
) -> Array:
    """Build a redundant wavelet dictionary of Rebollo-Neira and Černá (2018).

    The defaults give the paper's best dictionary, and `shifts=1, finest=8` gives its bases.

    Parameters
    ----------
    family : {"CDF97", "CDF53", "CW4", "CW2", "Db4", "Coif", "Sym", "Short3", "CoifSmooth"}
        The scaling function φ and the wavelet ψ.
    length : int, default 500
        The samples in an atom, from 2 to 2048.
    shifts : int, default 4
        The translates per unit of ψ, a power of two: the paper's 1 / b.
    coarsest, finest : int
        The range of scales j, within 0 to 8. At scale j, a unit of ψ spans 2^(9 − j) samples.
    cosines : int, default 10
        The number of DCT-II vectors, which come first and carry the baseline.

    Returns
    -------
    ndarray of shape (atoms, length)
        Atoms of norm 1. The first is constant.

    Examples
    --------
    >>> from sparsebeat import sparse
    >>> sparse.wavelet_dictionary("CDF97", length=500).shape
    (1169, 500)
    """
    check_whole(1, length=length, shifts=shifts, cosines=cosines)
    check_whole(0, coarsest=coarsest, finest=finest)
    return build_atoms(Design(family, shifts, coarsest, finest, cosines, length))


def stopping_rule(
    signals: Array, n_nonzero_coefs: int | None, tol: ArrayLike | None
) -> tuple[int, Array]:
    """Return the most terms for a signal, and the squared error that each signal may keep."""
    count, length = signals.shape
    if n_nonzero_coefs is None:
        n_nonzero_coefs = max(length // 10, 1) if tol is None else length
    check_whole(1, n_nonzero_coefs=n_nonzero_coefs)
    errors = real_array(0 if tol is None else tol, "tol")
    if errors.shape not in {(), (count,)} or not (errors >= 0).all():
        raise InputError("tol must be a squared error of at least 0, or one for each signal.")
    return min(n_nonzero_coefs, length), np.full(count, errors)


def _checked(X: ArrayLike, dictionary: ArrayLike) -> tuple[Array, Array]:
    x = finite(real_array(X, "X"), "X")
    atoms = finite(real_array(dictionary, "dictionary"), "dictionary")
    if x.ndim not in (1, 2) or atoms.ndim != 2 or not atoms.size or x.shape[-1] != atoms.shape[1]:
        raise InputError(
            f"X must be (signals, samples) and dictionary (atoms, samples), not {x.shape} and "
            f"{atoms.shape}. Transpose an array that has its signals or atoms in columns."
        )
    if len(zero := np.flatnonzero(energy(atoms) == 0)):
        raise InputError(
            f"Atom {zero[0]} has norm 0 ({len(zero)} in all). Remove such atoms: "
            "dictionary[dictionary.any(axis=1)]."
        )
    return x, atoms
