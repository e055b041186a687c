"""Time the survey's count against an inverse DWT for each count.

Usage: python benchmarks/wavelet_counting.py MIRROR
"""

import sys
from pathlib import Path
from time import process_time

import numpy as np

import sparsebeat
from sparsebeat.bases.counting import budgets_for, terms_by_synthesis
from sparsebeat.bases.wavelet_counting import wavelet_terms_needed
from sparsebeat.bases.wavelets import Wavelet

RECORDS, LENGTH, TARGET = 14, 4096, 0.99
CASES = [("db4", "periodization"), ("db4", "symmetric"), ("bior4.4", "periodization")]


def main(mirror: Path) -> None:
    headers = sorted(mirror.glob("ptbdb/*/*/*.hea"))[:RECORDS]
    windows = np.vstack([sparsebeat.read_record(path).physical[:LENGTH].T for path in headers])
    budgets = budgets_for(windows, [TARGET])
    wavelet_terms_needed(windows[:1], budgets[0], "bior2.2")  # Compile before timing.

    print(f"{len(windows)} windows of {LENGTH} samples, R² {TARGET}; CPU seconds")
    for wavelet, mode in CASES:
        start = process_time()
        ours = wavelet_terms_needed(windows, budgets[:, 0], wavelet, mode=mode)
        middle = process_time()
        plain = terms_by_synthesis(Wavelet(wavelet, mode=mode), windows, budgets)[:, 0]
        fast, slow = middle - start, process_time() - middle
        print(
            f"{wavelet:8} {mode:14} ours {fast:.2f}, inverse DWTs {slow:.2f}, "
            f"ratio {slow / fast:.0f}, equal counts {(ours == plain).sum()}"
        )


if __name__ == "__main__":
    main(Path(sys.argv[1]))
