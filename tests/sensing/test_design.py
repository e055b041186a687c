import numpy as np
import pytest

from sparsebeat.sensing.design import REACH, SignalModel, _downhill

MODEL = SignalModel(0.01 * 0.98 ** np.arange(500), 0.9 ** np.arange(500))


@pytest.mark.parametrize("confusion", [0, 0.5])
def test_downhill_is_the_gradient_of_the_cost_written_out(confusion):
    rng, n, starts = np.random.default_rng(0), 60, np.array([20, 35, 50, 80])
    background, burst = MODEL.background(np.arange(n)), MODEL.bursts(np.arange(-REACH, REACH) + 0.5)
    covariances = background + MODEL.bursts(np.arange(n) + REACH + 0.5 - starts[:, None])

    def cost(rows):
        seen = rows @ covariances @ rows.T
        known = covariances @ rows.T @ np.linalg.solve(seen, rows @ covariances)
        volume = np.linalg.det
        overlap = sum(
            (volume(seen[a]) * volume(seen[b])) ** 0.25 / volume((seen[a] + seen[b]) / 2) ** 0.5
            for a, b in ((0, 2), (0, 3), (1, 3))
        )
        return np.einsum("tii", covariances - known).sum() + confusion * np.trace(burst) * overlap

    rows, nudge = rng.standard_normal((2, 5, n))
    slope = (cost(rows + 1e-6 * nudge) - cost(rows - 1e-6 * nudge)) / 2e-6
    found = _downhill(rows, background, burst, starts, confusion)
    assert -2 * np.sum(found * nudge) == pytest.approx(slope, rel=1e-4)
