"""Time the commands on one 12-lead ECG of ten seconds, and the short runs of the workflow.

    python benchmarks/startup.py MIRROR CHECKOUT [commands] [analyze] [demo]

CHECKOUT is another version, with its own .venv. Bytecode is cached on both sides. "First" starts
from an empty cache of kernels. Wall times need a quiet machine.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

RECORD = "ecg-arrhythmia/1.0.0/WFDBRecords/01/010/JS00002.hea"
REPEATS = 3


def spent(program: Path, commands: list[list[str]], **variables: str) -> tuple[float, float]:
    """Run commands in a new folder, and return their CPU and wall seconds."""
    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": ""} | variables
    before, start = os.times(), time.perf_counter()
    with tempfile.TemporaryDirectory() as folder:
        for command in commands:
            subprocess.run(
                [program, *command], cwd=folder, env=environment, capture_output=True, check=True
            )
    after = os.times()
    return sum(after[2:4]) - sum(before[2:4]), time.perf_counter() - start


def measure(program: Path, record: str, parts: list[str]) -> dict[str, float]:
    found = {}
    if "commands" in parts:
        commands = [
            ["compress", record, "-o", "copy.sbe"],
            ["decompress", "copy.sbe", "-o", "copy.hea"],
            ["compare", record, "copy.sbe"],
        ]
        spent(program, commands)
        with tempfile.TemporaryDirectory() as cache:
            rounds = [spent(program, commands, NUMBA_CACHE_DIR=cache) for _ in range(1 + REPEATS)]
        found["three commands, first, CPU"] = rounds[0][0]
        found["three commands, later, CPU"] = min(cpu for cpu, _ in rounds[1:])
    workflows = {"analyze": ["analyze", record], "demo": ["study", "--configfile=config/demo.yaml"]}
    for name in workflows.keys() & parts:
        # The first run compiles.
        runs = [spent(program, [[*workflows[name], "--cores", "2"]]) for _ in range(2)]
        found[f"{name}, wall"] = min(wall for _, wall in runs)
    return found


if __name__ == "__main__":
    mirror, checkout, *parts = sys.argv[1:]
    programs = Path(sys.executable).with_name("sparsebeat"), Path(checkout, ".venv/bin/sparsebeat")
    ours, theirs = (
        measure(
            program.absolute(),
            str(Path(mirror, RECORD).absolute()),
            parts or ["commands", "analyze", "demo"],
        )
        for program in programs
    )
    for name, seconds in ours.items():
        print(f"{name}: {seconds:.2f} s against {theirs[name]:.2f} s, {seconds / theirs[name]:.2f}")
