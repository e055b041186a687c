import numpy as np
import pandas as pd
import pytest

from sparsebeat._support.seeds import generator
from sparsebeat.bases.wavelets import idwt
from sparsebeat.decoders.convex import scales
from sparsebeat.errors import InputError
from sparsebeat.study.data.snippets import Snippets
from sparsebeat.study.experiments.weighted_l1 import measure as weighted_l1

SETTINGS = {
    "windows": {"length": 256},
    "wavelet": "db4",
    "level": 4,
    "measurements": [64, 96],
    "noise": 0.05,
    "alphas": [1.62],
    "gap": 0.005,
    "max_iterations": 4000,
    "example": {"record": 117, "measurements": 96, "energy": 0.9999, "windows": 2},
    "repeats": {"draws": 1, "windows": 1},
    "readings": [{"name": "mV", "millivolts": True}],
    "learned": {"measurements": [], "windows": 1},
}


def as_snippets(digital):
    places = np.arange(len(digital))
    index = pd.DataFrame({"record": (places // 4).astype(str), "start": places})
    return Snippets(digital, index.assign(lead="I", baseline=1024, gain=200.0, fs=360.0))


@pytest.fixture(scope="module")
def snippets(demo_record):
    return as_snippets(demo_record.channels[0].samples[:2048].reshape(8, 256))


@pytest.fixture(scope="module")
def run(in_batches):
    def run(snippets, batches=1, **changes):
        settings = SETTINGS | changes
        found = in_batches(
            batches, weighted_l1.measure, snippets, snippets, None, None, settings, 1
        )
        return weighted_l1.summarise(found)

    return run


def test_the_fit_finds_the_decay_of_laplacian_coefficients():
    sigma = 100 * 2 ** (-scales(1024, "db4", 4) * 2.5 / 2)
    coefficients = generator(0, "decay").laplace(0, sigma / np.sqrt(2), (100, 1024))
    windows = as_snippets(1024 + idwt(coefficients, 1024, "db4", 4))
    bands = weighted_l1._bands(windows, {"wavelet": "db4", "level": 4, "example": {"energy": 0.9}})
    fit = weighted_l1.fit_line(bands.filter(like="sigma").mean().to_numpy())
    np.testing.assert_allclose(fit, [2.5, np.log2(100**2)], rtol=0.01)


def test_a_window_has_the_same_noise_in_any_company(snippets):
    y, phi = weighted_l1.sense(snippets, 64, 3.0, 1)
    np.testing.assert_allclose(weighted_l1.sense(snippets[5:6], 64, 3.0, 1)[0], y[5:6])
    assert np.std(y - (snippets.digital - 1024) @ phi.T) == pytest.approx(3, rel=0.1)


def test_the_curves_do_not_depend_on_the_number_of_batches(snippets, run):
    one, three = (run(snippets, batches)["curves"] for batches in (1, 3))
    pd.testing.assert_frame_equal(one, three, check_exact=True)
    assert one["snr"].notna().all()


def test_noise_in_millivolts_is_as_much_larger_as_the_gain(snippets, run):
    in_millivolts = run(snippets)["repeats"].query("reading == 'mV'")
    in_adc_units = run(snippets, noise=0.05 * 200, readings=[])["repeats"]
    np.testing.assert_allclose(in_millivolts["snr"], in_adc_units["snr"])


def test_unconverged_solves_are_counted_and_never_averaged(snippets, run):
    curves = run(snippets, max_iterations=2)["curves"]
    assert curves["unconverged"].tolist() == curves["solves"].tolist() == [8] * 4
    assert curves["snr"].isna().all()


def test_more_measurements_than_samples_are_refused(snippets, run):
    with pytest.raises(InputError, match=r"windows\.length"):
        run(snippets, measurements=[300])
