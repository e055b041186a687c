"""Find the setting at which each method earns each grade, and report it on other patients.

A batch is a share of the methods, not of the records, since a choice takes all the records.
"""

import logging
import time
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import groupby
from typing import Any

import numpy as np
import pandas as pd

from sparsebeat.errors import InputError, TooLittleDataError
from sparsebeat.fidelity.limits import Limits
from sparsebeat.study.data.dataset import Dataset
from sparsebeat.study.experiments.diagnostic_fidelity import controls, summary
from sparsebeat.study.experiments.diagnostic_fidelity.entrants import Field
from sparsebeat.study.experiments.diagnostic_fidelity.names import ANSWER, COMPARISON, SLOW
from sparsebeat.study.experiments.diagnostic_fidelity.patients import split
from sparsebeat.study.experiments.diagnostic_fidelity.subjects import Subject, excerpt, whole_file
from sparsebeat.study.experiments.diagnostic_fidelity.trials import Runner, Trial
from sparsebeat.study.experiments.shared.batches import Batch
from sparsebeat.study.experiments.shared.copies import Sensors
from sparsebeat.study.experiments.shared.prior_training import unseen_prior
from sparsebeat.study.tables import Outputs, Tables, notices

log = logging.getLogger(__name__)


def _unseen(prior: Tables | None, dataset: Dataset, record: str) -> bool:
    try:
        unseen_prior(prior, replace(dataset, entries={record: dataset.entries[record]}))
    except InputError:
        return False
    return True


def plan(
    dataset: Dataset, twelve_lead_dataset: Dataset | None, prior: Tables | None, field: Field
) -> Iterator[Trial]:
    """Yield the trials: which methods run on which part of which recordings."""
    settings = field.settings
    limits, answer, slow = Limits(**settings["limits"]), settings["answer"], settings["slow"]
    compared = list(field.compared())
    lagging = [each for each in compared if each.method in ("learned", *slow["methods"])]
    quick = [each for each in compared if each not in lagging]

    leads = slice(None if settings["leads"] == "all" else 1)
    start = partial(excerpt, dataset, limits=limits, leads=leads)
    records = split(dataset, settings["development"])

    def whole(name: str) -> Subject:
        own, names = dataset.database == "own", dataset.entries[name].leads
        minutes = answer["lead_minutes"]
        seconds = minutes and 60 * minutes / len(names if own else names[leads])
        return whole_file(dataset, name, limits, seconds) if own else start(name, seconds=seconds)

    yield Trial(
        dataset, ANSWER, records.at_most(*[answer["records"]] * 2), whole, field.answering()
    )

    each = [
        min(e.seconds, settings["seconds"]) * len(e.leads[leads]) for e in dataset.entries.values()
    ]
    most = settings["most_seconds"] and max(int(settings["most_seconds"] / np.mean(each)), 1)
    load = partial(start, seconds=settings["seconds"])
    yield Trial(dataset, COMPARISON, records.at_most(most, most), load, quick, customary=True)

    if lagging:
        unseen = [record for record in records.reported if _unseen(prior, dataset, record)]
        few = records._replace(reported=unseen).at_most(slow["leads"], slow["leads"])
        load = partial(start, seconds=slow["seconds"])
        yield Trial(dataset, SLOW, few, load, lagging, customary=True)

    if resting := twelve_lead_dataset:
        counts, records = settings["twelve_lead"], split(resting, settings["development"])
        load = partial(
            excerpt, resting, limits=limits, leads=slice(None), seconds=settings["seconds"]
        )
        many = records.at_most(counts["choosing"], counts["reported"])
        yield Trial(resting, ANSWER, many, load, field.answering())
        yield Trial(resting, COMPARISON, many.at_most(*[counts["compared"]] * 2), load, quick)


def measure(
    dataset: Dataset,
    twelve_lead_dataset: Dataset | None,
    marked_dataset: Dataset | None,
    prior: Tables | None,
    settings: dict[str, Any],
    decoder_options: dict[str, Any],
    seed: int,
    batch: Batch,
) -> Outputs:
    """Run this batch's methods, and its share of the controls."""
    model = unseen_prior(prior, replace(dataset, entries={})) if prior else None
    field = Field(
        settings, Sensors(seed, model, decoder_options, settings["window"], settings["ones"])
    )
    trials = plan(dataset, twelve_lead_dataset, prior, field)
    work = batch.share([(trial, method) for trial in trials for method in trial.methods])
    rows: dict[str, list[dict[str, Any]]] = defaultdict(list)
    remarks = []
    for trial, pairs in groupby(work, key=lambda pair: pair[0]):
        if not trial.records.reported:
            remarks.append(("", "The slow methods are left out: the prior saw all the patients."))
            continue
        started, key = time.process_time(), {"dataset": trial.dataset.name, "scope": trial.scope}
        runner = Runner(trial, [method for _, method in pairs], field)
        runner.run()
        log.info("%s: %.1f s", key, time.process_time() - started)
        for table, found in runner.rows.items():
            rows[table] += [key | row for row in found]
        remarks += runner.notices
    public = [each for each in (dataset, marked_dataset) if each and each.database != "own"]
    for each in batch.share(public):
        tried = controls.measure(each, settings, Limits(**settings["limits"]), seed)
        for table, found in tried.items():
            rows[table] += [{"dataset": each.name} | row for row in found]
    tables = {table: pd.DataFrame(found) for table, found in rows.items() if found}
    return tables | {"notices": notices(remarks)}


def summarise(tables: Tables, settings: dict[str, Any], seed: int) -> Outputs:
    """Pool the recordings, and give each chosen setting its verdict."""
    if "copies" not in tables:
        raise TooLittleDataError("No recording has enough beats, so nothing can be judged.")
    return summary.summarise(tables, Limits(**settings["limits"]), seed)
