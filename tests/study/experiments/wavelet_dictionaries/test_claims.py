"""Results made from the paper's own tables are accepted, and wrong ones refused."""

import pandas as pd
import pytest

from sparsebeat.study.experiments.wavelet_dictionaries.claims import measure_claims, published_sweep


@pytest.fixture(scope="module")
def verdicts(paper_of):
    paper = paper_of("wavelet_dictionaries")
    tables, best = paper.tables, {"family": "CDF97", "kind": "dictionary"}
    at = {"part": "comparison", "goal": 0.53, "step": 35}
    records = tables["table2"].assign(**at, **best)
    sweep = published_sweep(paper.run({}, [])).rename(columns={"published": "cr"})
    coarse = {"part": "coarse", "goal": 1.43, "step": 125, "cr": 57.2, "qs": 40.71}
    parts = [
        tables["table1"].assign(**at, prdn=7.99, qs=31.08, redundancy=2.2),
        sweep.merge(tables["settings"], on="goal"),
        pd.DataFrame([best | coarse | {"form": "Huffman"}]),
    ]
    summary = pd.concat(parts, ignore_index=True).assign(prd0=0.5, target=0.5, pooled_cr=1)

    def judge(change=lambda rows: rows, count=48):
        results = {"summary": change(summary), "records": records}
        found = paper.verdicts(measure_claims, results, records["record"][:count])
        return {name.removeprefix("oomp."): verdict for name, verdict in found.items()}

    return judge


def swap(column, first, second):
    return lambda rows: rows.replace({column: {first: second, second: first}})


def test_the_papers_own_tables_are_reproduced(verdicts):
    assert set(verdicts().values()) == {"reproduced"}


@pytest.mark.parametrize(
    ("change", "refused"),
    [
        (
            swap("kind", "basis", "dictionary"),
            ["dictionaries_sparser", "sr_gain", "cdf97_d.sr", "cr_gains_less", "best_three.cr"],
        ),
        (swap("family", "CW4", "Short3"), ["best_three.sr"]),
        (swap("form", "HDF5", "Huffman"), ["sweep.hdf5", "sweep.huffman", "huffman_gain"]),
        (
            lambda rows: rows.eval("cr = cr / 2"),
            ["table1.cr", "beats_earlier", "gain_over_ma2015", "coarse.cr", "coarse.beats_tan2018"],
        ),
    ],
)
def test_wrong_results_are_refused(verdicts, change, refused):
    found = verdicts(change)
    assert {found[name] for name in refused} == {"differs"}


def with_second_coiflet(scale):
    def change(rows):
        ours = rows["family"] == "Coif"
        second = rows[ours].assign(family="CoifSmooth", sr=scale * rows["sr"])
        return pd.concat([rows.assign(sr=rows["sr"].mask(ours, 0.6 * rows["sr"])), second])

    return change


def test_the_coiflet_basis_decides_which_coiflet_its_dictionary_is_judged_on(verdicts):
    found = verdicts(with_second_coiflet(1))
    assert (found["coif_b.sr"], found["coif_d.sr"]) == ("inconclusive", "reproduced")
    assert verdicts(with_second_coiflet(0.7))["coif_d.sr"] == "differs"
    assert verdicts(with_second_coiflet(0.7), count=10)["coif_d.sr"] == "inconclusive"
