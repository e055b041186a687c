"""What a run was made from: code, packages, machine, data and time."""

import platform
import re
import subprocess
from collections import defaultdict
from importlib import metadata
from pathlib import Path
from typing import Any

import yaml

from sparsebeat.study import usage
from sparsebeat.study.data.dataset import Dataset


def provenance(
    config: dict[str, Any], datasets: list[Dataset], root: Path, logs: Path
) -> dict[str, Any]:
    """Collect the facts for the end of the page. Folders of this machine stay out of them."""
    specs = {
        dataset.name: {k: v for k, v in config["datasets"][dataset.name].items() if k != "paths"}
        for dataset in datasets
    }
    hashes = {
        (dataset.database, Path(path).name, digest): None
        for dataset in datasets
        for entry in dataset.entries.values()
        for path, digest in entry.hashes.items()
    }
    return {
        "config": yaml.safe_dump(
            config | {"datasets": specs}, sort_keys=False, default_flow_style=None
        ),
        "commit": _commit(root),
        "machine": _machine(),
        "packages": _packages(),
        "hashes": list(hashes),
        "times": run_times(logs, config["batches"]),
    }


def run_times(logs: Path, batches: int) -> list[dict[str, Any]]:
    """Return each stage's jobs, CPU seconds and peak memory, from the jobs' logs."""
    stages = defaultdict(list)
    for path in sorted(logs.rglob("*.log")):
        split = re.search(r"\dof(\d+)$", path.stem)
        if (used := usage.read(path)) and (not split or int(split[1]) == batches):
            stages[path.relative_to(logs).parts[0]].append(used)
    return [
        {
            "stage": stage,
            "jobs": len(jobs),
            "seconds": sum(seconds for seconds, _ in jobs),
            "megabytes": max(megabytes for _, megabytes in jobs),
        }
        for stage, jobs in stages.items()
    ]


def _commit(root: Path) -> str:
    if (root / ".git").exists():
        command = ["git", "-C", str(root), "describe", "--always", "--dirty", "--abbrev=12"]
        try:
            return subprocess.run(
                command, capture_output=True, text=True, check=True
            ).stdout.strip()
        except (OSError, subprocess.CalledProcessError):
            pass
    return "none (not run from a git checkout)"


def _machine() -> str:
    from threadpoolctl import threadpool_info

    cpuinfo = Path("/proc/cpuinfo")
    model = cpuinfo.exists() and re.search(r"model name\s*: (.+)", cpuinfo.read_text())
    blas = {
        f"{pool['internal_api']} {pool['version']} ({pool.get('architecture', 'generic')})"
        for pool in threadpool_info()
        if pool["user_api"] == "blas"
    }
    parts = [
        model[1] if model else platform.processor(),
        f"{platform.system()} {platform.machine()}",
        f"Python {platform.python_version()}",
        *sorted(blas),
    ]
    return ", ".join(filter(None, parts))


def _packages() -> dict[str, str]:
    required = (line for line in metadata.requires("sparsebeat") or [] if "extra ==" not in line)
    names = ["sparsebeat", *(re.split(r"[^\w-]", line)[0] for line in required)]
    found = {name: next(iter(metadata.distributions(name=name)), None) for name in names}
    return {name: package.version for name, package in found.items() if package}
