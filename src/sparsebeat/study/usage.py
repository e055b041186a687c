"""The CPU time and memory of a job, as the last line of its log.

Snakemake's benchmark files sample a job every 30 s, and so miss the end of each.
"""

import math
import re
import sys
import time
from pathlib import Path


def since(cpu_before: float) -> str:
    """Return the line that says what this process has used beyond `cpu_before` seconds."""
    megabytes = math.nan
    if sys.platform != "win32":
        import resource

        unit = 1 if sys.platform == "darwin" else 1024
        megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 2**20
    return f"Took {time.process_time() - cpu_before:.2f} s of CPU and at most {megabytes:.0f} MB."


def read(log: Path) -> tuple[float, float] | None:
    """Return the seconds and megabytes in a job's log, or None if the job has not finished."""
    found = re.search(rb"Took (\S+) s of CPU and at most (\S+) MB\.\s*$", log.read_bytes())
    return (float(found[1]), float(found[2])) if found else None
