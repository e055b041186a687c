"""Time the rules that grow with PTB, on a stand-in for all its records.

Usage: python benchmarks/ptb_scale.py MIRROR [CORES]

Each record that the mirror lacks is played by one that it has. The other experiments on PTB
use a fixed number of records, so `gaussian_sensing` runs with few trials only.
"""

import subprocess
import sys
import tempfile
import time
from contextlib import chdir
from itertools import cycle
from pathlib import Path

from sparsebeat._support.files import sha256
from sparsebeat.study.report.provenance import run_times
from sparsebeat.study.workflow.launching import snakemake_command

DATABASE = "ptbdb/1.0.0"
BATCHES = 4


def make_stand_in(source: Path, target: Path) -> None:
    names = (source / "RECORDS").read_text().split()
    present = [source / name for name in names if (source / f"{name}.hea").exists()]
    for name, model in zip(names, cycle(present), strict=False):
        record = target / name
        record.parent.mkdir(parents=True, exist_ok=True)
        header = model.with_suffix(".hea").read_text().replace(model.name, record.name)
        record.with_suffix(".hea").write_text(header)
        for suffix in (".dat", ".xyz"):
            record.with_suffix(suffix).symlink_to(model.with_suffix(suffix))
    (target / "RECORDS").symlink_to(source / "RECORDS")
    files = [path for path in target.rglob("*") if path.is_file()]
    sums = (f"{sha256(path)} {path.relative_to(target).as_posix()}\n" for path in files)
    (target / "SHA256SUMS.txt").write_text("".join(sums))


def main(mirror: str, cores: str = "2") -> None:
    source = Path(mirror, DATABASE).resolve()
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        make_stand_in(source, Path("mirror", DATABASE))
        config = [
            "mirror=mirror",
            f"batches={BATCHES}",
            "experiments=[wavelet_survey, hybrid_worst_case, gaussian_sensing]",
            "gaussian_sensing={trials: 4}",
        ]
        start = time.perf_counter()
        arguments = ["--cores", cores, "--quiet", "rules", "--config", *config]
        subprocess.run(snakemake_command(arguments), check=True)
        minutes = (time.perf_counter() - start) / 60
        print("| Stage | Jobs | CPU seconds | Peak memory, MB |\n|---|---|---|---|")
        for row in run_times(Path("results/full/logs"), BATCHES):
            print("| {stage} | {jobs} | {seconds:.0f} | {megabytes:.0f} |".format(**row))
        print(f"\n{minutes:.1f} minutes on {cores} cores.")


if __name__ == "__main__":
    main(*sys.argv[1:])
