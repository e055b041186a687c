from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from sparsebeat import Record, compress, metrics
from sparsebeat.errors import TooLittleDataError
from sparsebeat.sbe.beat_codec import BeatCodec
from sparsebeat.study import tables
from sparsebeat.study.data.dataset import Dataset, Entry
from sparsebeat.study.experiments.compression_leaderboard import measure as leaderboard
from sparsebeat.study.experiments.compression_leaderboard import section
from sparsebeat.study.experiments.shared.batches import Batch
from sparsebeat.study.report.blocks import Figure, Run

SETTINGS = {
    "minutes": 0.25,
    "whole_files": ["default", "lossless"],
    "methods": [],
    "excerpt_methods": [],
    "extra_methods": ["sparsebeat.codecs.hybrid:HybridCodec"],
    "prd0_targets": [0.5],
    "prdn_targets": [1, 60],
    "local_error_uv": [40],
    "excerpt_minutes": 1,
    "excerpt_seconds": [5, 1000],
    "lossless_methods": ["sbe_fast", "bzip2"],
    "wavpack_effort": 1,
    "development": {"database": "demo", "records": ["a"]},
}
DATASET = Dataset("two", "demo", {"a": Entry("a", part=(0, 2)), "b": Entry("b", part=(1, 2))})


@pytest.fixture(scope="module")
def summary(in_batches):
    def summary(batches):
        found = in_batches(batches, leaderboard.measure, DATASET, None, SETTINGS, {})
        return leaderboard.summarise(found, DATASET, SETTINGS, {})

    return summary


@pytest.fixture(scope="module")
def results(summary):
    return summary(1)


def test_ratios_are_those_of_real_files_and_halves_are_kept_apart(results):
    leads = [replace(x, samples=x.samples[:5400]) for x in map(DATASET.lead, "ab")]
    sizes = np.array([len(BeatCodec().encode(lead, 0.5)) for lead in leads])
    ratios = metrics.compression_ratio(5400, 11, sizes)
    whole = results["rates"].query("scope == 'whole' and method == 'sbe'")
    ours = whole.query("metric == 'prd0'").set_index("half")
    default = whole.query("metric == 'default' and half == 'held out'")["mean_cr"].item()
    assert default == pytest.approx(5400 * 11 / 8 / len(compress(Record("", (leads[1],)))))
    assert ours.loc["all", "mean_cr"] == pytest.approx(ratios.mean())
    assert ours.loc["all", "pooled_cr"] == pytest.approx(5400 * 11 / 8 / sizes.mean())
    assert ours.loc["held out", "mean_cr"] == pytest.approx(ratios[1])
    assert results["rates"]["over_target"].sum() == 0
    assert results["lossless"]["exact"].all()


def test_whole_files_are_pooled_and_the_worst_record_is_named(results):
    records = [DATASET.entries[name].read() for name in "ab"]
    cut = [
        replace(r, channels=(replace(r.channels[0], samples=r.digital[:5400, 0]),)) for r in records
    ]
    sizes = np.array([len(compress(record)) for record in cut])
    row = results["whole_files"].query("metric == 'default' and half == 'all'").iloc[0]
    assert row["pooled_cr"] == pytest.approx(2 * 5400 * 11 / 8 / sizes.sum())
    assert row["worst_cr"] == pytest.approx(5400 * 11 / 8 / sizes.max())
    assert row["worst_record"] == "ab"[sizes.argmax()]


def test_the_fidelity_test_passes_a_fine_target_and_not_a_coarse_one(results):
    verdicts = results["verdicts"].query("metric == 'prdn' and half == 'all'")
    assert verdicts.set_index("target")["passes"].to_dict() == {1: True, 60: False}
    assert results["places"].query("target == 60")["excess"].item() > 1


def test_excerpts_are_shorter_than_their_records_and_cost_more(results):
    bits = results["lossless"].query("half == 'all'").set_index(["method", "seconds"])
    assert list(bits.loc["sbe"].index) == [15, 5]
    assert bits.loc[("sbe", 5), "bits_per_sample"] > bits.loc[("sbe", 15), "bits_per_sample"]


def test_only_a_part_of_a_database_gets_a_range(results, tmp_path):
    assert results["rates"]["low"].isna().all()
    part = replace(DATASET, absent=["c", "d"])
    settings = SETTINGS | {"minutes": 0.1, "prdn_targets": [], "excerpt_seconds": []}
    tables.write(tmp_path / "1", leaderboard.measure(part, None, settings, {}, Batch()))
    rates = leaderboard.summarise(tables.Tables(tmp_path / "1"), part, settings, {})["rates"]
    assert rates.query("half == 'all'").eval("low < mean_cr < high").all()


@pytest.mark.parametrize(("passes", "word"), [(True, "which passes"), (False, "which fails")])
def test_the_finding_follows_the_tables(results, tmp_path, passes, word):
    tables.write(tmp_path / "t", results | {"verdicts": results["verdicts"].assign(passes=passes)})
    built = section.build(Run(tables.Tables(tmp_path / "t"), SETTINGS, DATASET, {}, {}, False))
    assert word in built.finding
    assert ("no rival passes" in built.finding) != passes
    assert next(block for block in built.blocks if isinstance(block, Figure)).name == "harm"


def test_a_peer_that_is_not_installed_is_left_out_with_a_notice(monkeypatch):
    monkeypatch.setenv("PATH", "")
    settings = SETTINGS | {"minutes": 0.05, "lossless_methods": ["wavpack"], "excerpt_seconds": []}
    outputs = leaderboard.measure(DATASET, None, settings, {}, Batch(1, 2))
    assert set(outputs["lossless"]["method"]) == {"sbe"}
    assert "needs the programs wavpack" in outputs["notices"]["notice"].item()


def test_results_do_not_depend_on_the_batches(results, summary):
    pd.testing.assert_frame_equal(summary(3)["rates"], results["rates"])


def test_a_lead_of_one_second_is_left_out_with_a_notice(tmp_path):
    brief = Dataset("brief", "demo", {"a": Entry("a", part=(0, 300))})
    outputs = leaderboard.measure(brief, None, SETTINGS, {}, Batch())
    assert "shorter than 2 s" in outputs["notices"]["notice"].item()
    tables.write(tmp_path / "1", outputs)
    with pytest.raises(TooLittleDataError):
        leaderboard.summarise(tables.Tables(tmp_path / "1"), brief, SETTINGS, {})
