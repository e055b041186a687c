"""Results made from the thesis's own table are accepted, and wrong ones refused."""

import pandas as pd
import pytest

from sparsebeat._support.seeds import generator
from sparsebeat.study.experiments.wavelet_survey.claims import measure_claims
from sparsebeat.study.experiments.wavelet_survey.measure import summarise

WAVELETS = ["sym4", "sym8", "db4", "db10", "bior1.1", "bior4.4", "dmey"]
ORDERS = ["sym4.sparsest", "order.overall", "order.leads", "order.diagnoses"]


@pytest.fixture(scope="module")
def verdicts(paper_of):
    paper = paper_of("wavelet_survey")
    table = paper.tables["table_2_1"].set_index("wavelet").loc[WAVELETS, ["i", "v1", "overall"]]
    leads = table[["i", "v1"]]
    leads = leads.mul(table["overall"] / leads.mean(axis="columns"), axis="index")
    leads.loc["bior2.2"] = 600
    cells = leads.rename_axis(columns="lead").stack().reset_index(name="terms")
    settings = paper.settings | {"shallow": {"wavelets": []}}

    def judge(count=549, change=lambda rows: rows):
        sizes = generator(0, "survey").uniform(0.4, 1.6, count)
        records = pd.DataFrame(
            {"record": list(map(str, range(count))), "size": sizes / sizes.mean()}
        )
        records["diagnosis"] = ["Myocarditis"] * 4 + ["Healthy control"] * (count - 4)
        rows = records.merge(cells, "cross").eval("terms = terms * size")
        rows = rows.assign(mode="periodization", reading="periodization", missed=False, fs=1000)
        results = summarise({"windows": change(rows.assign(window=0))}, settings)
        found = paper.verdicts(measure_claims, results, records["record"], settings)
        return {name.removeprefix("survey."): verdict for name, verdict in found.items()}

    return judge


def swap(column, first, second, where="index == index"):
    def change(rows):
        swapped = rows[column].replace({first: second, second: first})
        return rows.assign(**{column: swapped.where(rows.eval(where), rows[column])})

    return change


def test_the_thesiss_own_counts_are_reproduced(verdicts):
    assert set(verdicts().values()) == {"reproduced", "not tested"}


@pytest.mark.parametrize(
    ("change", "refused"),
    [
        (swap("wavelet", "sym4", "db4"), ORDERS),
        (swap("wavelet", "db4", "db10"), ["long_filters", "db4.overall"]),
        (swap("wavelet", "bior2.2", "sym8"), ["biorthogonal", "omitted"]),
        (swap("wavelet", "sym4", "db4", "lead == 'v1'"), ["order.leads"]),
        (swap("lead", "i", "v1"), ["chest_leads"]),
    ],
)
def test_wrong_results_are_refused(verdicts, change, refused):
    found = verdicts(change=change)
    assert {found[name] for name in refused} == {"differs"}


def test_a_class_with_few_records_decides_nothing(verdicts):
    change = swap("wavelet", "sym4", "db4", "diagnosis == 'Myocarditis'")
    assert verdicts(change=change)["order.diagnoses"] == "reproduced"


def test_a_few_records_settle_a_paired_order_but_neither_a_count_nor_absent_classes(verdicts):
    found = verdicts(14, lambda rows: rows.eval("terms = 1.2 * terms"))
    assert found["order.overall"] == "reproduced"
    assert found["sym4.overall"] == found["order.diagnoses"] == "inconclusive"
    assert verdicts(14, swap("wavelet", "sym4", "db4"))["order.diagnoses"] == "differs"
