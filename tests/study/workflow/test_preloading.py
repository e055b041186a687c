import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from sparsebeat._support.sources import PACKAGE
from sparsebeat.study import usage

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="jobs are forked on Linux only")

# A workflow in small: it starts the server, and runs each line of its input as Snakemake would.
WORKFLOW = """
import subprocess, sys
from sparsebeat.study.workflow.preloading import use_server
use_server([])
print(sys.executable, flush=True)
for line in sys.stdin:
    done = subprocess.run([sys.executable, line.strip()], capture_output=True, text=True)
    print(done.returncode, repr(done.stdout + done.stderr), flush=True)
"""
FORKED = "import sys; print('forked' if 'pandas' in sys.modules else 'fresh')\n"
JOBS = FORKED + "from sparsebeat.study.workflow import jobs\n"
GATHER = JOBS + "jobs.run(jobs.gather_dataset, '{0}.log', '{0}', {1}, None, False, '{0}.json')"


def test_the_server_runs_our_scripts_as_python_would_and_never_with_stale_code(tmp_path):
    package = tmp_path / "copy" / "sparsebeat"
    shutil.copytree(PACKAGE, package, ignore=shutil.ignore_patterns("__pycache__"))
    with subprocess.Popen(
        [sys.executable, "-c", WORKFLOW],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(package.parent)},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    ) as workflow:

        def run(script):
            (tmp_path / "job.py").write_text(script)
            print("job.py", file=workflow.stdin, flush=True)
            return workflow.stdout.readline()

        stand_in = Path(workflow.stdout.readline().strip())
        assert run(GATHER.format("good", {"demo_parts": 1})).startswith("0 'forked")
        failed = run(GATHER.format("bad", {"paths": ["absent.csv"]}))
        assert "forked" in failed
        assert failed.startswith("1 ")
        assert "absent.csv" in failed
        assert run(JOBS + "import os; os.kill(os.getpid(), 9)").startswith("1 ")
        assert run(FORKED + "sys.exit(3)").startswith("3 'fresh")

        with (package / "usage.py").open("a") as module:
            module.write("print('edited')")
        assert run(JOBS) == "0 'fresh\\nedited\\n'\n"
        assert stand_in.exists()

    assert not stand_in.parent.exists()
    assert (tmp_path / "good.json").exists()
    assert min(usage.read(tmp_path / "good.log")) > 0
    assert usage.read(tmp_path / "bad.log") is None
