"""The workflow is tested as users get it: from a wheel, outside the checkout."""

import os
import re
import subprocess
import sys
import venv
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[3]


@dataclass
class Installation:
    home: Path
    package: Path

    def command(self, *arguments):
        return [self.home / "bin" / "sparsebeat", *map(str, arguments)]

    def run(self, folder, *arguments, code=0):
        """Run `sparsebeat` in a folder, and return what it printed."""
        folder.mkdir(exist_ok=True)
        done = subprocess.run(self.command(*arguments), cwd=folder, capture_output=True, text=True)
        assert done.returncode == code, done.stdout + done.stderr
        return done.stdout + done.stderr

    @contextmanager
    def edited(self, file, old, new):
        """Change a file of the package for a while."""
        module = self.package / file
        source, stat = module.read_text(), module.stat()
        assert old in source
        module.write_text(source.replace(old, new))
        try:
            yield
        finally:
            module.write_text(source)
            os.utime(module, ns=(stat.st_atime_ns, stat.st_mtime_ns))

    def planned(self, folder, *arguments):
        """Return how many jobs of each rule `sparsebeat study` would run."""
        printed = self.run(folder, "study", *arguments, "--dry-run")
        rules = dict(re.findall(r"^(\w+) +(\d+)$", printed, re.MULTILINE))
        return {rule: int(jobs) for rule, jobs in rules.items() if rule not in ("all", "total")}


@pytest.fixture(scope="session")
def installed(tmp_path_factory):
    """A new environment with sparsebeat's wheel, which borrows this one's dependencies."""
    folder = tmp_path_factory.mktemp("installed")
    build = [sys.executable, "-m", "hatchling", "build", "--target", "wheel", "--directory", folder]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    home = folder / "python env"
    venv.create(home, symlinks=os.name == "posix")
    install = ["install", "--no-deps", "--no-index", next(folder.glob("*.whl"))]
    pip = [sys.executable, "-m", "pip", "--python", home / "bin" / "python"]
    subprocess.run([*pip, *install], check=True, capture_output=True)
    (site,) = home.glob("lib/*/site-packages")
    # The wheel has the checkout's source, so it can use the kernels that other tests compiled.
    (site / "sparsebeat" / "__pycache__").mkdir(exist_ok=True)
    (kernels := ROOT / "src/sparsebeat/__pycache__/kernels").mkdir(parents=True, exist_ok=True)
    (site / "sparsebeat" / "__pycache__" / "kernels").symlink_to(kernels)
    (site / "borrowed.pth").write_text(
        "\n".join(p for p in sys.path if p.endswith("site-packages"))
    )
    return Installation(home, site / "sparsebeat")
