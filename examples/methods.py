"""Compare sparse representations of the demo ECG, and add one of your own."""

import sys
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from scipy.fft import dct

from sparsebeat import demo_record, metrics, sparse

folder = Path(sys.argv[1] if len(sys.argv) > 1 else ".")
first, second = np.split(demo_record().physical[:, 0], 2)
train = np.lib.stride_tricks.sliding_window_view(first, 256)[::16]
test = second[: len(second) // 256 * 256].reshape(-1, 256)

ksvd = sparse.KSVD(512, n_nonzero_coefs=12).fit(train)
klt = sparse.KLT().fit(train)
wavelets = sparse.wavelet_dictionary("CDF97", length=256)
cosines = dct(np.eye(256), norm="ortho").T  # Your own atoms, one per row.


def approximate(model: Any, terms: int) -> np.ndarray:
    model.set_params(n_nonzero_coefs=terms)
    return model.inverse_transform(model.transform(test))


methods = {
    "K-SVD": lambda k: approximate(ksvd, k),
    "CDF97 dictionary, OOMP": lambda k: sparse.oomp(test, wavelets, k) @ wavelets,
    "Hybrid": lambda k: approximate(sparse.Hybrid(n_fourier=2).fit(train), k - 2),
    "KLT": lambda k: approximate(klt, k),
    "Your own: DCT, OMP": lambda k: sparse.omp(test, cosines, k) @ cosines,
}
terms = [8, 12, 16, 24, 32, 48]
figure, axes = plt.subplots(figsize=(7, 4), layout="constrained")
for (name, method), marker in zip(methods.items(), "os^vD", strict=True):
    errors = [np.median(metrics.prdn(test, method(k))) for k in terms]
    axes.plot(terms, errors, marker=marker, label=name)
    print(f"{name}: median PRDN {errors[-1]:.1f} % with {terms[-1]} terms")
axes.set(xlabel="Terms per window of 256 samples", ylabel="Median PRDN (%)", ylim=0, xticks=terms)
axes.legend()
folder.mkdir(parents=True, exist_ok=True)
figure.savefig(folder / "methods.png", dpi=150)
