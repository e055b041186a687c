"""The fidelity test on trial, on records that had no part in choosing its limits.

    python benchmarks/fidelity.py MIRROR [erased] [controls] [further] [codec] [day]

MIRROR is laid out as PhysioNet's files. With no part named, all run.
"""

import logging
import resource
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import yaml

import sparsebeat
from sparsebeat import Record
from sparsebeat._support.arrays import Array
from sparsebeat.fidelity import controls
from sparsebeat.fidelity.comparison import compare
from sparsebeat.fidelity.limits import GRADES, NO_GRADE
from sparsebeat.fidelity.reference import Reference
from sparsebeat.records.beats import Beats, read_beats

CONFIG = yaml.safe_load((Path(__file__).parents[1] / "config/config.yaml").read_text("utf-8"))
DEVELOPMENT = {str(name) for name in CONFIG["diagnostic_fidelity"]["development"]["mitdb"]}
CHAPMAN_FOLDERS = ("013", "014", "015")
SNOMED_PACED = "10370003"
RUN = 5
TRIALS = [("chapman", None), ("chapman", 100), ("mitdb", None), ("chapman", 10)]
"""The records, and the codec's local bound in µV; None for its default."""


def mitdb(mirror: Path) -> Iterator[tuple[Record, Beats, str]]:
    """Yield each record, its annotated beats, and its half."""
    for header in sorted(mirror.glob("mitdb/1.0.0/*.hea")):
        record = sparsebeat.read_record(header, annotations=False)
        half = "development" if header.stem in DEVELOPMENT else "test"
        yield record, read_beats(header.with_suffix(".atr"), record.fs), half


def chapman(mirror: Path) -> list[Path]:
    root = mirror / "ecg-arrhythmia/1.0.0/WFDBRecords/01"
    return [path for folder in CHAPMAN_FOLDERS for path in sorted(root.glob(f"{folder}/*.hea"))]


def held_out_leads(mirror: Path) -> Iterator[tuple[str, Reference, bool]]:
    """Yield leads with their database and whether they are paced. Twelve leads take turns."""
    for record, beats, half in mitdb(mirror):
        for lead in record.channels if half == "test" else ():
            yield "mitdb", Reference(lead.physical[: 60 * 360], lead.fs), "/" in beats.symbols
    for number in range(2, 201, 2):
        header = mirror / f"ludb/1.0.1/data/{number}.hea"
        # LUDB's gains are not its true scale.
        millivolts = sparsebeat.read_record(header).digital[:, number // 2 % 12] / 1000
        yield "ludb", Reference(millivolts, 500), "pacing" in header.read_text().lower()
    for turn, header in enumerate(chapman(mirror)):
        lead = sparsebeat.read_record(header).channels[turn % 12]
        yield "chapman", Reference(lead.physical, lead.fs), SNOMED_PACED in header.read_text()


def with_samples(record: Record, samples: Array) -> Record:
    columns = zip(record.channels, np.rint(samples.T).astype(np.int32), strict=True)
    return replace(record, channels=tuple(replace(lead, samples=x) for lead, x in columns))


def show_grades(rows: list[tuple[str, str]]) -> None:
    table = pd.crosstab(*map(pd.Series, zip(*rows, strict=True)), rownames=[""], colnames=["grade"])
    print(table.reindex(columns=[NO_GRADE, *GRADES], fill_value=0), end="\n\n")


def erased(mirror: Path) -> None:
    """Whole MIT-BIH records with a straight line over one random beat, or over a run of five."""
    rows, rng = [], np.random.default_rng(0)
    for record, beats, half in mitdb(mirror):
        for count in (1, RUN):
            first = rng.integers(1, len(beats.samples) - count)
            start = beats.samples[first] - round(0.12 * record.fs)
            stop = beats.samples[first + count - 1] + round(0.25 * record.fs)
            samples = record.digital.astype(float)
            samples[start:stop] = np.linspace(samples[start], samples[stop - 1], stop - start)
            found = compare(record, with_samples(record, samples))
            rows.append((f"{half}, {count} erased", found.grade))
    show_grades(rows)


def run_controls(mirror: Path) -> None:
    """The % of leads on which a harm fails its grade, or a harmless change earns every grade."""
    rows, unjudged, rng = [], 0, np.random.default_rng(0)
    for database, reference, paced in held_out_leads(mirror):
        unjudged += not reference.judged
        for kind in [*controls.MUST_FAIL, *controls.HARMLESS] if reference.judged else ():
            if kind == "low_pass_150hz" and paced:
                continue
            if kind == "p_removed" and not len(controls.damage(reference, kind).beats):
                continue
            row, grade = (
                controls.control(reference, kind, rng).tally(),
                controls.MUST_FAIL.get(kind),
            )
            rows.append((database, kind, 100 * (not row[grade] if grade else row["detail"])))
    frame = pd.DataFrame(rows, columns=["database", "control", "right"])
    table = frame.pivot_table("right", "control", "database", sort=False, margins=True)
    table["leads"] = frame["control"].value_counts()
    print(table.iloc[:-1].round(1), f"\n{unjudged} more leads are too little to judge.\n")


def _wenckebach(reference: Reference) -> Array:
    """Return the lead with its PR intervals longer by 0, 20 and 40 ms in turn."""
    signal, (onsets, ends) = reference.signal.copy(), reference.p
    for beat in np.flatnonzero(reference.p_height >= controls.SMALLEST_P_MV):
        at, shift = np.arange(onsets[beat], ends[beat] + 1), round(0.02 * (beat % 3) * reference.fs)
        wave = signal[at] - np.linspace(signal[at[0]], signal[at[-1]], len(at))
        if at[0] >= shift:
            signal[at] -= wave
            signal[at - shift] += wave
    return signal


def further(mirror: Path) -> None:
    """Two harms that were thought of after the limits were fixed."""
    rows, rng = [], np.random.default_rng(0)
    for record, beats, half in mitdb(mirror):
        peaks, symbols = beats.samples[1:-1], beats.symbols[1:-1]
        if half == "test" and "V" in symbols:
            usual = pd.Series(symbols).mode()[0]
            ectopic, normal = (rng.choice(peaks[symbols == kind]) for kind in ("V", usual))
            samples, lags = record.digital.astype(float), np.arange(-40, 140)
            change = samples[normal + lags] - samples[ectopic + lags]
            samples[ectopic + lags] += change - np.linspace(change[0], change[-1], len(lags))
            found = compare(record, with_samples(record, samples))
            rows.append(("one ventricular beat made a usual one", found.grade))
    for _, reference, _ in held_out_leads(mirror):
        if reference.judged and np.median(reference.p_height) >= controls.SMALLEST_P_MV:
            original = Reference(_wenckebach(reference), reference.fs)
            grade = original.judge(reference.signal).tally()["grade"]
            rows.append(("a Wenckebach pattern of PR made constant", grade))
    show_grades(rows)


def codec(mirror: Path) -> None:
    """The codec's copies of whole records. Those that miss `waves` by default are named."""
    records = {
        "chapman": [sparsebeat.read_record(path) for path in chapman(mirror)],
        "mitdb": [record for record, _, half in mitdb(mirror) if half == "test"],
    }
    for database, bound in TRIALS:
        rows = []
        for record in records[database]:
            copy = sparsebeat.decompress(sparsebeat.compress(record, local_error_uv=bound))
            found = compare(record, copy)
            rows.append((f"{database}, {f'{bound} µV' if bound else 'default'}", found.grade))
            if not bound and not found.passes:
                print(f"{record.name}: {found.reason}")
        show_grades(rows)


def day(mirror: Path) -> None:
    """The command's CPU time and memory on record 100, repeated, with a step of noise."""
    record = sparsebeat.read_record(mirror / "mitdb/1.0.0/100.hea", annotations=False)
    noise = np.random.default_rng(0).integers(-1, 2, record.digital.shape)
    for hours in (6, 12, 24):
        with tempfile.TemporaryDirectory() as folder:
            headers = []
            for name, samples in (("original", record.digital), ("copy", record.digital + noise)):
                # A child's peak memory starts from its parent's, so no long array is made here.
                with Path(folder, f"{name}.dat").open("wb") as file:
                    for _ in range(2 * hours):
                        samples.astype("<i2").tofile(file)
                leads = "".join(f"{name}.dat 16 200(1024)/mV 11 1024\n" for _ in record.leads)
                headers.append(Path(folder, f"{name}.hea"))
                headers[-1].write_text(f"{name} 2 360 {2 * hours * len(samples)}\n{leads}")
            before = resource.getrusage(resource.RUSAGE_CHILDREN)
            command = [Path(sys.executable).with_name("sparsebeat"), "compare", "--check"]
            subprocess.run([*command, *headers], check=True, stdout=subprocess.DEVNULL)
            used = resource.getrusage(resource.RUSAGE_CHILDREN)
            seconds = sum(used[:2]) - sum(before[:2])
            print(f"{hours} hours: {seconds:.1f} CPU s, {used.ru_maxrss / 1024:.0f} MiB")


PARTS = {"day": day, "erased": erased, "controls": run_controls, "further": further, "codec": codec}

if __name__ == "__main__":
    logging.disable(logging.WARNING)
    for part in sys.argv[2:] or PARTS:
        print(PARTS[part].__doc__, flush=True)
        PARTS[part](Path(sys.argv[1]))
