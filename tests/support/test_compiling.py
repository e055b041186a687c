"""The kernels' cache, on a copy of the package."""

import os
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

from sparsebeat._support.sources import PACKAGE

HEAD = "from sparsebeat._support.compiling import kernel\n"
FILES = {
    "constant.py": "STEP = 10\n",
    "called.py": f"""{HEAD}from sparsebeat.constant import STEP
@kernel()
def inner(x):
    return x + STEP
""",
    "caller.py": f"""{HEAD}from sparsebeat.called import inner
@kernel()
def outer(x):
    return 2 * inner(x)
""",
}
CALL = "from sparsebeat.caller import outer; print(outer(1), len(outer.stats.cache_hits))"


@pytest.fixture
def package(tmp_path):
    """A copy with one kernel that calls another, which reads a constant from a third file."""
    copy = tmp_path / "sparsebeat"
    shutil.copytree(PACKAGE, copy, ignore=shutil.ignore_patterns("__pycache__"))
    for name, text in FILES.items():
        (copy / name).write_text(text)
    return copy


def python(package, code, *arguments, **variables):
    environment = os.environ | {"NUMBA_CACHE_DIR": ""} | variables
    command = [sys.executable, "-B", "-c", code, *map(str, arguments)]
    done = subprocess.run(
        command, cwd=package.parent, env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


def edit(path, old, new):
    """Change a file, and leave its size and time as they were."""
    stat = path.stat()
    path.write_text(path.read_text().replace(old, new))
    os.utime(path, ns=(stat.st_atime_ns, stat.st_mtime_ns))


def test_an_edit_to_a_called_kernel_or_its_constant_takes_effect(package):
    assert [python(package, CALL), python(package, CALL)] == ["22 0", "22 1"]
    edit(package / "called.py", "x + STEP", "x - STEP")
    assert python(package, CALL) == "-18 0"
    edit(package / "constant.py", "10", "20")
    assert python(package, CALL) == "-38 0"


def test_a_kernel_that_allocates_nothing_loads_without_numbas_registries(package):
    for name in ("called.py", "caller.py"):
        edit(package / name, "@kernel()", "@kernel(_nrt=False)")
    loaded = f"{CALL}; import sys; print('numba.np.arraymath' in sys.modules)"
    assert [python(package, loaded), python(package, loaded)] == ["22 0\nTrue", "22 1\nFalse"]


def test_compiling_is_announced_once(package):
    shown = f"import logging, sys; logging.basicConfig(level=20, stream=sys.stdout); {CALL}"
    assert [python(package, shown).count("Compiling") for _ in range(2)] == [1, 0]


def test_numba_has_a_ceiling_since_the_cache_uses_its_private_names():
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text())["project"]
    (numba,) = (line for line in project["dependencies"] if line.startswith("numba"))
    assert "<" in numba


def test_a_process_that_outlives_an_edit_stores_no_old_code(package):
    pull = (
        "import pathlib, time, sparsebeat.constant as c; time.sleep(0.05);"
        "pathlib.Path(c.__file__).write_text('STEP = 20');"
    )
    assert python(package, pull + CALL) == "22 0"
    assert python(package, CALL) == "42 0"


def test_a_cached_file_that_is_cut_short_is_compiled_again(package):
    python(package, CALL)
    for path in package.glob("__pycache__/kernels/*"):
        path.write_bytes(path.read_bytes()[:500])
    assert python(package, CALL) == "22 0"


def test_every_kernel_uses_this_cache():
    assert [p.name for p in PACKAGE.rglob("*.py") if "cache=True" in p.read_text()] == []


def test_the_command_line_runs_where_no_cache_can_be_written(package):
    # Permissions do not stop root, but a file in a folder's place does.
    for folder in [package, *(path for path in package.rglob("*") if path.is_dir())]:
        (folder / "__pycache__").touch()
    blocked = dict.fromkeys(["HOME", "XDG_CACHE_HOME"], str(package / "__pycache__"))
    golden = Path(__file__).parents[1] / "sbe" / "format" / "golden" / "beats.sbe"
    main = "from sparsebeat.cli.app import main; main()"
    assert "Hz" in python(package, main, "info", golden, **blocked)
    python(package, main, "decompress", golden, "-o", "restored.csv", **blocked)
    assert (package.parent / "restored.csv").stat().st_size > 1000
