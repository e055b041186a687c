from pathlib import Path
from tempfile import mkdtemp

import pandas as pd
import pytest

from sparsebeat.study import tables
from sparsebeat.study.data.dataset import Dataset, Entry
from sparsebeat.study.data.snippets import Snippets
from sparsebeat.study.experiments.shared.batches import Batch
from sparsebeat.study.experiments.shared.readings import by_claim
from sparsebeat.study.report.blocks import Run
from sparsebeat.study.report.claims import judge_all, verdict_of
from sparsebeat.study.settings import read_yaml

CONFIG = Path(__file__).parents[3] / "config"


@pytest.fixture(scope="session")
def study():
    """The full study's config."""
    return read_yaml(CONFIG / "config.yaml")


@pytest.fixture(scope="session")
def demo_thirds():
    """The demo record as three records, r0 to r2."""
    return Dataset("demo", "demo", {f"r{i}": Entry("208", part=(i, 3)) for i in range(3)})


@pytest.fixture(scope="session")
def demo_windows(demo_thirds):
    """Cut those records; by default into six shifted windows of 512 samples each."""

    def windows(**settings):
        usual = {"kind": "shifted", "length": 512, "step": 20, "count": 6}
        return Snippets.cut_from(demo_thirds, usual | settings)

    return windows


@pytest.fixture(scope="session")
def in_batches(stored):
    """Run a step in some batches, and return its joined tables."""

    def run(count, step, *arguments):
        return stored(*(step(*arguments, Batch(number + 1, count)) for number in range(count)))

    return run


@pytest.fixture(scope="session")
def verdicts():
    """Judge some claims' readings by the project's claims files; return the verdicts by id."""
    tolerances = read_yaml(CONFIG / "claims" / "tolerances.yaml")

    def judge(experiment, found):
        claims = read_yaml(CONFIG / "claims" / f"{experiment}.yaml")["claims"]
        return {
            claim["id"]: verdict_of(claim, result, tolerances)
            for name, result in by_claim(found, {}).items()
            for claim in claims
            if name in (claim["id"], claim["id"].partition(".")[2])
        }

    return judge


@pytest.fixture(scope="session")
def four_records():
    """Parts of the demo ECG, of which the first two are of one patient."""
    entries = {f"r{i}": Entry(patient=who, part=(i, 4)) for i, who in enumerate("aabc")}
    return Dataset("demo", "demo", entries)


@pytest.fixture(scope="session")
def snippets_of(four_records):
    return lambda windows: Snippets.cut_from(four_records, windows)


@pytest.fixture(scope="session")
def stored(tmp_path_factory):
    """Write some steps' outputs, and open them as the next step would."""

    def store(*steps):
        folder = Path(mkdtemp(dir=tmp_path_factory.getbasetemp()))
        for number, outputs in enumerate(steps):
            tables.write(folder / str(number), outputs)
        return tables.Tables(*(folder / str(number) for number in range(len(steps))))

    return store


@pytest.fixture(scope="session")
def assert_batches_join(in_batches):
    def check(measure, but=()):
        whole, parts = (in_batches(count, measure) for count in (1, 5))
        for name in set(whole) - set(but):
            pd.testing.assert_frame_equal(whole[name], parts[name], check_exact=True)

    return check


class Paper:
    """An experiment's claims file, and the study's settings for it."""

    def __init__(self, name):
        self.file = read_yaml(CONFIG / "claims" / f"{name}.yaml")
        self.settings = read_yaml(CONFIG / "config.yaml")[name]
        self.claimed = {c["id"]: c["published"] for c in self.file["claims"] if "published" in c}
        self.tables = {
            key: pd.DataFrame(table["rows"], columns=table["columns"])
            for key, table in self.file.get("tables", {}).items()
        }

    def run(self, results, records, settings=None):
        """Return a run as if these were the paper's records."""
        dataset = Dataset("", self.file["database"], {name: Entry(name) for name in records})
        return Run(results, settings or self.settings, dataset, self.tables, self.claimed, True)

    def verdicts(self, measure_claims, results, records, settings=None, **datasets):
        run = self.run(results, records, settings)
        tolerances = read_yaml(CONFIG / "claims" / "tolerances.yaml")
        datasets["dataset"] = run.dataset
        claims = judge_all(self.file, measure_claims(run), datasets, run.settings, tolerances)
        return {claim.id: claim.verdict for claim in claims}


@pytest.fixture(scope="session")
def paper_of():
    return Paper
