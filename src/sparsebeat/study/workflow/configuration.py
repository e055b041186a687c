"""Check the config against `config/schema/` before any job starts."""

import json
from collections.abc import Iterator
from contextlib import suppress
from difflib import get_close_matches
from functools import cache, reduce
from operator import getitem
from pathlib import Path
from typing import Any

from jsonschema import Draft202012Validator, ValidationError, validators

from sparsebeat._support.sources import method_sources
from sparsebeat.errors import InputError
from sparsebeat.study.settings import dataset_names, flatten, read_yaml

# JSON Schema takes 5.0 for an integer, but NumPy does not.
Validator = validators.extend(
    Draft202012Validator,
    type_checker=Draft202012Validator.TYPE_CHECKER.redefine(
        "integer", lambda _, value: type(value) is int
    ),
)


@cache
def load_schema(folder: Path) -> dict[str, Any]:
    """Join `study.yaml` with the schema of each section, which is a file of its name.

    Every mapping with named keys is closed, so that no misspelt key gets through.
    """
    files = {path.stem: read_yaml(path) for path in sorted(folder.glob("*.yaml"))}
    schema = files.pop("study")
    schema["properties"] |= files
    _close(schema)
    return schema


def validate(config: dict[str, Any], root: Path) -> None:
    """Raise `InputError` that names every wrong key. `root` holds the Snakefile.

    `--config` hands over nested values as text. Where the schema takes no text, it is parsed.
    """
    validator = Validator(load_schema(root / "config" / "schema"))
    for error in list(validator.iter_errors(config)):
        if error.validator == "type" and isinstance(error.instance, str):
            *parents, key = error.absolute_path
            with suppress(ValueError):
                reduce(getitem, parents, config)[key] = json.loads(error.instance)
    errors = validator.iter_errors(config)
    problems = [problem for error in errors for problem in _explain(error)]
    problems = problems or list(_dangling(config, root))
    if problems:
        raise InputError("The config is not valid:\n" + "\n".join(f"  {p}" for p in problems))


def drop_followers(config: dict[str, Any], overrides: dict[str, Any], root: Path) -> None:
    """Keep a config that predates a dataset's key, or an experiment, from fetching its data.

    Such a key's schema `follows` one or more older ones. If the user's `overrides` have changed
    one of those and say nothing of the newer, it is emptied. An experiment is left out.
    """
    given, defaults = flatten(overrides), flatten(read_yaml(root / "config" / "config.yaml"))
    for path, leaders in _followers(load_schema(root / "config" / "schema")):
        *parents, key = path
        named = any(f"{name}.".startswith(".".join([*path, ""])) for name in given)
        if named or all(given[key] == defaults.get(key) for key in given.keys() & leaders):
            continue
        if parents:
            section = reduce(getitem, parents, config)
            section[key] = [] if isinstance(section[key], list) else None
        elif "experiments" not in given:
            config["experiments"] = [name for name in config["experiments"] if name != key]


def _followers(schema: dict[str, Any], *path: str) -> Iterator[tuple[tuple[str, ...], list[str]]]:
    if leaders := schema.get("follows"):
        yield path, [leaders] if isinstance(leaders, str) else leaders
    for key, part in schema.get("properties", {}).items():
        yield from _followers(part, *path, key)


def _close(schema: Any) -> None:
    if isinstance(schema, dict):
        if "properties" in schema:
            schema.setdefault("type", "object")
            schema.setdefault("additionalProperties", False)
        for part in schema.values():
            _close(part)


def _explain(error: ValidationError) -> Iterator[str]:
    path = [str(part) for part in error.absolute_path]
    if error.validator == "additionalProperties":
        known = list(error.schema["properties"])
        for key in (key for key in error.instance if key not in known):
            yield f"{'.'.join([*path, str(key)])}: unknown key. {_suggest(str(key), known)}"
    elif error.validator in ("oneOf", "anyOf") and "description" in error.schema:
        yield f"{'.'.join(path)}: {error.instance!r} does not fit. {error.schema['description']}"
    else:
        yield f"{'.'.join(path) or 'config'}: {error.message}"


def _dangling(config: dict[str, Any], root: Path) -> Iterator[str]:
    experiments = [name for name in config if (root / f"config/claims/{name}.yaml").exists()]
    for name in config["experiments"]:
        if name not in experiments:
            yield f"experiments: there is no {name!r}. {_suggest(name, experiments)}"
    datasets = list(config["datasets"])
    for name, section in config.items():
        if name == "datasets" or not isinstance(section, dict):
            continue
        for key, dataset in dataset_names(section).items():
            if dataset not in datasets:
                yield f"{name}.{key}: datasets has no {dataset!r}. {_suggest(dataset, datasets)}"
        for key in (key for key in section if key.startswith("extra_")):
            try:
                method_sources(section[key])
            except ModuleNotFoundError as error:
                yield f"{name}.{key}: {error}."


def _suggest(name: str, known: list[str]) -> str:
    close = get_close_matches(name, known, n=1)
    return f"Did you mean {close[0]!r}?" if close else f"Choose from {', '.join(known)}."
