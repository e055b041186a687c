"""Try a report's headline settings on signals that took no part in choosing or reporting them.

    python benchmarks/unused_excerpts.py reports/full --mirror /data/physionet

The 12-lead ECGs are those of Chapman-Shaoxing's folder 015, which no rule reads. The Holter leads
are the second leads of MIT-BIH's reported patients, whole. No rule judges these, though they count
in the size of whole files. Exits with 1 if a setting that holds in the report fails here.
"""

import argparse
import sys
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from sparsebeat.fidelity.limits import Limits
from sparsebeat.fidelity.verdicts import verdict
from sparsebeat.study.data.gathering import gather
from sparsebeat.study.experiments.diagnostic_fidelity.entrants import Field, Method
from sparsebeat.study.experiments.diagnostic_fidelity.names import ANSWER, REPORTED
from sparsebeat.study.experiments.diagnostic_fidelity.patients import spread
from sparsebeat.study.experiments.diagnostic_fidelity.subjects import Subject, excerpt
from sparsebeat.study.experiments.shared.copies import Sensors, Setting
from sparsebeat.study.settings import read_yaml

CONFIG = read_yaml(Path(__file__).parents[1] / "config" / "config.yaml")
SETTINGS = CONFIG["diagnostic_fidelity"]
LIMITS = Limits(**SETTINGS["limits"])
UNUSED_FOLDER = "WFDBRecords/01/015"


def table(report: Path, name: str) -> pd.DataFrame:
    """Read one of the experiment's tables."""
    return pd.read_csv(report / "tables" / f"diagnostic_fidelity_{name}.csv", dtype={"record": str})


def unused(name: str, options: argparse.Namespace) -> Iterator[Subject]:
    """Yield the unused signals that stand for one of the report's datasets."""
    used = table(options.report, "patients").query(f"dataset == '{name}'")
    if name == "chapman":
        spec, leads = {"folders": [UNUSED_FOLDER]}, slice(None)
    else:
        reported = used.query(f"scope == '{ANSWER}' and role == '{REPORTED}'")
        spec, leads = {"records": list(reported["record"])}, slice(1, 2)
    dataset = gather(name, CONFIG["datasets"][name] | spec, options.cache, options.mirror)
    if name == "chapman" and set(used["record"]) & set(dataset.records):
        sys.exit(f"The report has used {UNUSED_FOLDER}.")
    for record in spread(dataset.records, options.records):
        yield excerpt(dataset, record, LIMITS, leads, options.seconds)


def check(chosen: pd.DataFrame, subjects: Iterator[Subject]) -> Iterator[dict[str, object]]:
    """Yield the verdict on each chosen setting."""
    field = Field(SETTINGS, Sensors(CONFIG["seed"]))
    settings = [
        (Method(r.family, r.name), Setting(r.metric, r.target)) for r in chosen.itertuples()
    ]
    copiers = {method: field.copier(method, list) for method, _ in settings}
    tallies: dict[tuple[Method, Setting], list[dict[str, object]]] = {key: [] for key in settings}
    for subject in subjects:
        for (method, setting), rows in tallies.items():
            copy = copiers[method](subject.record, setting)
            rows.append(subject.original.judge(copy.millivolts).tally() | {"rate": copy.rate})
    for row, key in zip(chosen.itertuples(), settings, strict=True):
        judged = pd.DataFrame(tallies[key])
        found = verdict(judged, LIMITS, row.grade)
        yield {
            "dataset": row.dataset,
            "method": row.name,
            "grade": row.grade,
            "setting": f"{row.metric} {row.target:g}",
            "rate": round(judged["rate"].mean()),
            "earned by": f"{judged[row.grade].sum()} of {found['records']}",
            "in the report": row.passes,
            "here": found["passes"],
        }


def main() -> None:
    """Print the verdicts."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("report", type=Path, help="a finished report's folder")
    parser.add_argument("--mirror", help="as in the study's config")
    parser.add_argument("--cache", type=Path, default=Path("resources"), help="for the download")
    parser.add_argument("--records", type=int, help="the most records of each dataset")
    parser.add_argument("--seconds", type=float, help="take only the start of each lead")
    options = parser.parse_args()
    chosen = table(options.report, "chosen").query("found and dataset in ['mitdb', 'chapman']")
    if chosen.empty:
        sys.exit("The report has no setting for MIT-BIH or Chapman-Shaoxing.")
    results = pd.DataFrame(
        row
        for name, rows in chosen.groupby("dataset", sort=False)
        for row in check(rows, unused(str(name), options))
    )
    print(results.to_string(index=False))
    sys.exit(int((results["in the report"] & ~results["here"]).any()))


if __name__ == "__main__":
    main()
