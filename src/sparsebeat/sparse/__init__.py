"""Sparse representations of signals: the papers' pursuits, dictionaries and transforms.

Signals and atoms are rows, as in scikit-learn, so `codes @ dictionary` is the approximation.
Every method stops at `n_nonzero_coefs` terms or at the squared error `tol`, whichever comes first.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from sparsebeat.sparse.functions import omp, oomp, wavelet_dictionary

if TYPE_CHECKING:
    from sparsebeat.sparse.estimators import KLT, KSVD, Hybrid

__all__ = ["KLT", "KSVD", "Hybrid", "omp", "oomp", "wavelet_dictionary"]


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    # scikit-learn is slow to import, and only the estimators need it.
    return getattr(import_module(f"{__name__}.estimators"), name)


def __dir__() -> list[str]:
    return __all__
