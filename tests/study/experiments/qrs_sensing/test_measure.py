import numpy as np
import pandas as pd
import pytest

from sparsebeat.errors import TooLittleDataError
from sparsebeat.study.data.dataset import Dataset, Entry
from sparsebeat.study.experiments.qrs_sensing import measure as qrs_sensing
from sparsebeat.study.experiments.qrs_sensing.sparsity import count_terms, significant

DATASET = Dataset("demo", "demo", {"a": Entry("208", part=(0, 20))})
SETTINGS = {
    "minutes": 1,
    "window": 256,
    "wavelet": "bior4.4",
    "level": 4,
    "measurements": [64, 96],
    "gap": 0.01,
    "ratio": 5,
    "record_ratios": [{"record": "a", "difference": 7, "original": 6}],
    "reference": "sym4",
    "written_model": True,
    "repeats": 1,
    "readings": [{"name": "dropped", "kept_share": 0.3, "measurements": [64]}],
    "sparsity": {
        "records": 1,
        "seconds": 6,
        "energy": 0.98,
        "lengths": [512, 10**6],
        "levels": [3],
        "orders": [2],
    },
    "example": {"length": 1200, "wavelets": ["db6"], "band_energies": [0.98, 0.5]},
}


@pytest.fixture(scope="module")
def run(in_batches):
    def run(batches=1, **changes):
        inputs = DATASET, DATASET, DATASET, SETTINGS | changes, 1
        return qrs_sensing.summarise(in_batches(batches, qrs_sensing.measure, *inputs))

    return run


@pytest.fixture(scope="module")
def results(run):
    return run()


def test_every_file_just_reaches_its_ratio_in_real_bytes(results):
    files = results["files"]
    assert sorted(files["target"].unique()) == [5, 6, 7]
    np.testing.assert_allclose(files["cr"], files["windows"] * 256 * 11 / 8 / files["bytes"])
    assert (files["cr"] / files["target"]).between(1, 1.02).all()


def test_the_best_file_of_a_sweep_has_its_lowest_prd(results):
    lowest = results["files"].groupby(["signal", "target"], sort=False)["prd1"].min()
    assert results["best"]["prd1"].tolist() == lowest.tolist()


def test_every_signal_gets_other_files_from_another_matrix_and_another_reading(results):
    prd1 = results["best_by_reading"].pivot_table("prd1", ["signal", "target"], ["reading", "draw"])
    assert prd1.shape == (6, 3)
    assert len(np.unique(prd1.dropna())) == 18
    assert (results["other_files"]["cr"] >= results["other_files"]["target"]).all()


def test_the_files_do_not_depend_on_the_number_of_batches(results, run):
    pd.testing.assert_frame_equal(run(5)["files"], results["files"], check_exact=True)


def test_each_detail_band_keeps_its_own_share_of_energy(results):
    bands = results["example_bands"].assign(energy=lambda frame: frame["value"] ** 2)
    shares = bands[bands["kept"]].groupby("band")["energy"].sum()
    shares /= bands.groupby("band")["energy"].sum()
    assert shares["A2"] == 1
    assert 0.98 <= shares["D1"] < 0.99
    assert 0.5 <= shares["D2"] < 0.7


def test_sparsity_counts_the_fewest_values_that_hold_the_share():
    values = np.array([1.0, -3, 0, 2])
    assert significant(values, 0.9).tolist() == [False, True, False, True]
    assert count_terms(values, 0.9, energy=100) == 1


@pytest.mark.parametrize("change", [{"minutes": 0.01}, {"ratio": 1000, "record_ratios": []}])
def test_too_little_signal_for_the_ratio_skips_the_experiment(change, run):
    with pytest.raises(TooLittleDataError, match="enough windows"):
        run(**change)
