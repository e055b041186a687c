import numpy as np
import pandas as pd
import pytest

from sparsebeat._support.seeds import generator
from sparsebeat.decoders.greedy import TompDecoder
from sparsebeat.sensing.matrices import sparse_gaussian
from sparsebeat.study.data.snippets import Snippets
from sparsebeat.study.experiments.gaussian_sensing.measure import (
    choose_records,
    further_windows,
    measure,
    recover_nested,
)


@pytest.fixture(scope="module")
def snippets(demo_windows):
    return demo_windows()


@pytest.fixture(scope="module")
def settings(study):
    return study["gaussian_sensing"] | {
        "wavelets": ["sym4", "bior1.1"],
        "factors": [2, 4],
        "records": ["r0", "absent"],
        "trials": 3,
    }


@pytest.mark.parametrize("wavelet", ["sym4", "bior1.1"])
def test_nested_matrices_give_what_each_gives_by_itself(ecg, wavelet):
    phi, decoder = sparse_gaussian(512, 1024, 0.05, generator(1)), TompDecoder(wavelet)
    y, counts = (phi @ ecg[:2048].reshape(2, -1).T).T, [200, 200, 341, 512]
    for m, found in zip(counts, recover_nested(y, phi, counts, decoder), strict=True):
        alone = decoder.recover(y[:, :m], phi[:m].toarray(), 360).signals
        np.testing.assert_allclose(found, alone, atol=1e-4)


def test_absent_records_give_way_to_the_most_and_least_compressible(snippets, settings):
    every = choose_records(snippets, settings | {"records": snippets.records})
    stand_ins = choose_records(snippets, settings)
    assert every["named"].tolist() == [True] * 3
    assert stand_ins["terms"].tolist() == [every["terms"].min(), every["terms"].max()]
    assert not stand_ins["named"].any()


def test_further_windows_are_other_leads_of_named_records_or_else_other_records(snippets, settings):
    leads = Snippets(snippets.digital, snippets.index.assign(lead=np.tile(list("aabbcc"), 3)))
    for records, expected in ((["r1"], ["r1a", "r1b", "r1c"]), (["absent"], ["r0a", "r1a", "r2a"])):
        chosen = choose_records(leads, settings | {"records": records})
        index = further_windows(leads, chosen, 5).index
        assert (index["record"] + index["lead"]).tolist() == expected


def test_trials_do_not_depend_on_the_batches(snippets, in_batches, settings):
    one, many = (in_batches(count, measure, snippets, settings, 1) for count in (1, 4))
    for name in ("trials", "further"):
        pd.testing.assert_frame_equal(one[name], many[name], check_exact=True)
