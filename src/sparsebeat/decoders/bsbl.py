"""Recovery by BSBL-BO, the usual baseline of compressed sensing for ECG."""

from dataclasses import dataclass
from numbers import Real

from scipy.fft import dct, idct

from sparsebeat._support.arrays import Array
from sparsebeat._support.checks import check_non_negative, check_whole
from sparsebeat.errors import InputError
from sparsebeat.methods import Recovery
from sparsebeat.solvers.bsbl import bsbl_bo


@dataclass(frozen=True)
class BsblDecoder:
    """Block sparse Bayesian learning, on the samples (`time`) or their cosine terms (`dct`).

    The number of iterations is a setting, not a limit, so no convergence is reported.
    """

    domain: str = "time"
    block: int = 32
    iterations: int = 16
    correlation: float = 0.99
    """Where the correlation r within a block starts; from 0 it takes many iterations to rise."""
    noise: float = 0.0
    """The standard deviation of the noise in y."""

    def __post_init__(self) -> None:
        if self.domain not in ("time", "dct"):
            raise InputError(f"domain must be 'time' or 'dct', not {self.domain!r}.")
        check_whole(1, block=self.block, iterations=self.iterations)
        check_non_negative(noise=self.noise)
        if not (isinstance(self.correlation, Real) and -1 < self.correlation < 1):
            raise InputError(f"correlation must lie between -1 and 1, not {self.correlation!r}.")

    def recover(self, y: Array, phi: Array, fs: float) -> Recovery:
        """Recover each window by itself."""
        matrix = dct(phi, norm="ortho") if self.domain == "dct" else phi
        block = min(self.block, phi.shape[1])
        x = bsbl_bo(matrix, y, block, self.iterations, self.correlation, self.noise)
        return Recovery(idct(x, norm="ortho") if self.domain == "dct" else x)
