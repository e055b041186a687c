"""The stream codec's rates on the first leads of MIT-BIH, and the grades that its copies earn.

Usage: python benchmarks/stream.py MIRROR [SETTING ...]

A SETTING is `µV,bytes,seconds`, such as `15,244,3`; by default those of docs/firmware.md. Every
byte of every packet counts, and the bound is checked on the decoded samples of whole records.
"""

import sys
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np
import yaml

import sparsebeat
from sparsebeat import stream

SETTINGS = ["15,244,3", "15,244,1", "15,20,3", "0,244,3", "0,244,1", "0,20,3"]
CONFIG = Path(__file__).parents[1] / "config" / "config.yaml"


def measure(lead: sparsebeat.Channel, uv: float, size: int, delay: float) -> tuple[float, str]:
    """Return the rate in bit/s, and the grade of the copy."""
    encoder = stream.Encoder(lead.fs, lead.gain, uv, size, delay)
    packets = encoder.push(lead.samples) + encoder.flush()
    copy = replace(lead, samples=stream.decode(packets, lead.fs, lead.gain).digital[:, 0])
    errors, window = 1000 * (copy.physical - lead.physical), round(lead.fs / 10)
    if np.convolve(errors**2, np.ones(window), "valid").max() > window * uv**2:
        sys.exit("The bound is broken.")
    rate = 8 * sum(map(len, packets)) * lead.fs / len(errors)
    if not uv:
        return rate, "exact"
    return rate, sparsebeat.compare(*(sparsebeat.Record("", (c,)) for c in (lead, copy))).grade


def main(mirror: str, *settings: str) -> None:
    development = yaml.safe_load(CONFIG.read_text())["compression_leaderboard"]["development"]
    headers = sorted(Path(mirror, "mitdb", "1.0.0").glob("*.hea"))
    leads = [sparsebeat.read_record(header).channels[0] for header in headers]
    held_out = np.array([int(header.stem) not in development["records"] for header in headers])
    print(f"| µV | Bytes | Delay (s) | All {len(leads)} | Held out | Unit | Grades | Held out |")
    print("|---" * 8 + "|")
    for setting in settings or SETTINGS:
        uv, size, delay = map(float, setting.split(","))
        found = [measure(lead, uv, int(size), delay) for lead in leads]
        rates, grades = map(np.array, zip(*found, strict=True))
        rates, unit = (rates, "bit/s") if uv else (rates / leads[0].fs, "bits per sample")
        counts = [Counter(some.tolist()).most_common() for some in (grades, grades[held_out])]
        cells = [*setting.split(","), f"{rates.mean():.4g}", f"{rates[held_out].mean():.4g}", unit]
        cells += [", ".join(f"{count} {grade}" for grade, count in each) for each in counts]
        print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
