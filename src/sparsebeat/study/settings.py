"""Read the config's files, and look into its sections."""

from pathlib import Path
from typing import Any

import yaml


def read_yaml(path: str | Path) -> Any:
    """Read a YAML file, with the fast parser where PyYAML has it."""
    return yaml.load(Path(path).read_bytes(), getattr(yaml, "CSafeLoader", yaml.SafeLoader))


def dataset_names(section: dict[str, Any]) -> dict[str, str]:
    """Return the datasets that a section names, by key.

    Such keys are `dataset`, or end in `_dataset` or `_datasets`.
    """
    names = {}
    for key, value in flatten(section).items():
        if key.endswith("dataset") and value:
            names[key] = value
        elif key.endswith("_datasets"):
            names |= {f"{key}.{position}": name for position, name in enumerate(value)}
    return names


def flatten(section: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    """Return nested settings under dotted keys."""
    flat: dict[str, Any] = {}
    for key, value in section.items():
        name = f"{prefix}{key}"
        flat |= flatten(value, f"{name}.") if isinstance(value, dict) else {name: value}
    return flat
