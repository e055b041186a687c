"""Run one experiment of the study on the demo ECG, and keep a figure of its report."""

import json
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path
from tempfile import TemporaryDirectory

COMMAND = shutil.which("sparsebeat", path=sysconfig.get_path("scripts")) or "sparsebeat"
ARGUMENTS = ["--cores", "1", "--quiet", "--configfile", "config/demo.yaml"]
ONE_EXPERIMENT = ["--config", "experiments=[hybrid_worst_case]"]

output = Path(sys.argv[1] if len(sys.argv) > 1 else ".")
output.mkdir(parents=True, exist_ok=True)
with TemporaryDirectory() as folder:
    subprocess.run([COMMAND, "study", *ARGUMENTS, *ONE_EXPERIMENT], cwd=folder, check=True)
    section = Path(folder, "results/demo/hybrid_worst_case/section/section.json")
    print(json.loads(section.read_bytes())["finding"])
    figure = Path(folder, "reports/demo/figures/hybrid_worst_case_waveforms.png")
    shutil.copyfile(figure, output / "study.png")
