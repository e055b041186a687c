"""Split beats into training and test sets, and learn bases from the training set.

Every basis is learned from beats without their mean, scaled to norm 1, since R² weighs
all beats alike.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from sparsebeat import sparse
from sparsebeat._support.arrays import Array, BoolArray
from sparsebeat._support.seeds import generator
from sparsebeat.bases.ksvd import unit_rows
from sparsebeat.bases.online_dictionary import online_dictionary
from sparsebeat.errors import InputError, TooLittleDataError
from sparsebeat.study.data.snippets import Snippets
from sparsebeat.study.tables import Outputs

LEARNERS = {"klt": "The KLT", "ksvd": "K-SVD", "online": "The online dictionary"}


def split_beats(snippets: Snippets, split: str, seed: int) -> tuple[BoolArray, BoolArray]:
    """Return which beats are for training and which for testing.

    `halves` trains on the first half of each record's beats, but for those that overlap
    a test beat. `patients` trains on a random half of the patients.
    """
    index = snippets.index
    if split == "patients":
        patients = generator(seed, "beat split").permutation(sorted(set(index["patient"])))
        training = index["patient"].isin(patients[: len(patients) // 2]).to_numpy()
        return training, ~training
    starts = index.groupby("record")["start"]
    testing = starts.cumcount() >= starts.transform("size") // 2
    first_tested = index["start"].where(testing).groupby(index["record"]).transform("min")
    training = index["start"] + snippets.digital.shape[1] <= first_tested
    return training.to_numpy(), testing.to_numpy()


def centred(beats: Array) -> Array:
    """Return the beats without their means."""
    return beats - beats.mean(axis=1, keepdims=True)


def train_klt(snippets: Snippets, settings: dict[str, Any], seed: int, split: str) -> Outputs:
    """Learn a KLT basis."""

    def learn(beats: Array) -> Array:
        return sparse.KLT().fit(beats).components_

    return _train("klt", learn, settings["min_beats"], snippets, split, seed)


def train_ksvd(snippets: Snippets, settings: dict[str, Any], seed: int, split: str) -> Outputs:
    """Learn a K-SVD dictionary."""
    learn = partial(learn_ksvd, settings=settings, rng=generator(seed, "ksvd", split))
    return _train("ksvd", learn, settings["atoms"], snippets, split, seed)


def learn_ksvd(beats: Array, settings: dict[str, Any], rng: np.random.Generator) -> Array:
    """Return the atoms that K-SVD learns from beats of mean 0 and norm 1."""
    model = sparse.KSVD(
        settings["atoms"],
        n_nonzero_coefs=settings["max_atoms"],
        tol=1 - settings["target"],
        max_iter=settings["iterations"],
        random_state=rng,
    )
    return model.fit(beats).components_


def train_online(snippets: Snippets, settings: dict[str, Any], seed: int, split: str) -> Outputs:
    """Learn a dictionary with SPAMS."""

    def learn(beats: Array) -> Array:
        rng, error = generator(seed, "online", split), 1 - settings["target"]
        return online_dictionary(
            beats, settings["atoms"], settings["steps"], settings["beats_per_step"], rng, error
        )

    return _train("online", learn, settings["atoms"], snippets, split, seed)


def _train(
    learner: str,
    learn: Callable[[Array], Array],
    fewest_beats: int,
    snippets: Snippets,
    split: str,
    seed: int,
) -> Outputs:
    left_out = f"{LEARNERS[learner]} is left out of the split into {split}"
    if split == "patients" and snippets.index["patient"].nunique() < 2:
        raise TooLittleDataError(f"{left_out}: there is only one patient.")
    training = snippets[split_beats(snippets, split, seed)[0]]
    if len(training) < fewest_beats:
        raise TooLittleDataError(
            f"{left_out}: it needs {fewest_beats} training beats, and there are {len(training)}."
        )
    try:
        atoms = learn(unit_rows(centred(training.millivolts)))
    except InputError as error:
        raise TooLittleDataError(f"{left_out}: {error}") from error
    model = {
        "method": learner,
        "split": split,
        "atoms": len(atoms),
        "beats": len(training),
        "patients": training.index["patient"].nunique(),
    }
    return {f"{learner}_{split}": {"atoms": np.asarray(atoms)}, "models": pd.DataFrame([model])}
