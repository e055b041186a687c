"""Measure the encoder on QEMU's Cortex-M4, and check that it gives the bytes that Python gives.

`make measure` builds the programs and runs this. The counts are instructions: QEMU knows neither
cycles nor energy. The exit status is 1 if the bytes differ or a budget is exceeded.
"""

import argparse
import json
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np

import sparsebeat
from sparsebeat import stream
from sparsebeat._support.files import write_text
from sparsebeat.sensing.matrices import sparse_binary

FS, GAIN, SECONDS = 360, 200, 60
QEMU = "qemu-system-arm -M mps2-an386 -display none -semihosting -icount shift=10 -kernel"
CODECS = {
    "lossy": (15, 244),
    "lossless": (0, 244),
    "lossy_20_bytes": (15, 20),
    "lossless_20_bytes": (0, 20),
}
"""The bound in µV, and the size of a packet."""
MOST_FLASH, MOST_RAM, MOST_INSTRUCTIONS = 16_000, 12_000, {"lossy": 1000, "lossless": 250}
"""The budgets. That of instructions is for the mean over MIT-BIH, since noise costs more."""
ROWS, WINDOW = 39, 256


class Run(NamedTuple):
    instructions: int
    longest_call: int
    ram_bytes: int
    packets: list[bytes]


def output_of(*command: str | Path, folder: str | None = None) -> str:
    return subprocess.check_output(command, cwd=folder, text=True, timeout=300)


def emulate(build: Path, x: np.ndarray, uv: int = 0, size: int = 244, matrix: bytes = b"") -> Run:
    """Run harness.c on these samples."""
    job = np.array([FS, 3000, 256 * uv * GAIN // 1000, size, len(x), len(matrix)], dtype="<u4")
    with TemporaryDirectory() as folder:
        Path(folder, "input").write_bytes(job.tobytes() + matrix + x.astype("<i4").tobytes())
        counts = output_of(*QEMU.split(), (build / "harness.elf").resolve(), folder=folder)
        sent = Path(folder, "output").read_bytes()
    packets, start = [], 0
    while start < len(sent):
        stop = start + 2 + int.from_bytes(sent[start : start + 2], "little")
        packets.append(sent[start + 2 : stop])
        start = stop
    instructions, longest, state, stack = map(int, counts.split())
    return Run(instructions, longest, state + stack, packets)


def encode(build: Path, x: np.ndarray, uv: int, size: int) -> Run:
    run, twin = emulate(build, x, uv, size), stream.Encoder(FS, GAIN, uv, size)
    if run.packets != twin.push(x) + twin.flush():
        sys.exit(f"The Cortex-M4 and Python differ at {uv} µV and {size} bytes.")
    return run


def sense(build: Path, x: np.ndarray, phi: np.ndarray) -> Run:
    run = emulate(build, x, matrix=index_lists(phi))
    expected = x[: len(x) // WINDOW * WINDOW].reshape(-1, WINDOW) @ phi.T
    if b"".join(run.packets) != expected.astype("<i4").tobytes():
        sys.exit("The Cortex-M4's measurements are wrong.")
    return run


def index_lists(phi: np.ndarray) -> bytes:
    lists = [np.flatnonzero(row == sign).tolist() for row in phi for sign in (1, -1)]
    return b"".join(bytes([len(columns), *columns]) for columns in lists)


def hostile_signal() -> np.ndarray:
    """Return noise of every size, full-scale steps and a lead-off, to reach the rare paths."""
    rng = np.random.default_rng(0)
    noise = [rng.integers(-(2**bits), 2**bits, 1200) for bits in range(1, 24, 2)]
    steps = np.repeat([-(2**23), 2**23 - 1] * 10, 100)
    return np.concatenate([*noise, steps, [stream.LEAD_OFF] * 50, noise[0]])


def flash_bytes(program: Path) -> int:
    return sum(map(int, output_of("arm-none-eabi-size", program).splitlines()[1].split()[:2]))


def costs(runs: list[Run], signals: list[np.ndarray], flash: int) -> dict[str, float]:
    means = [run.instructions / len(x) for run, x in zip(runs, signals, strict=True)]
    return {
        "instructions_per_sample": round(float(np.mean(means)), 1),
        "worst_record": round(max(means), 1),
        "longest_call": max(run.longest_call for run in runs),
        "ram_bytes": max(run.ram_bytes for run in runs),
        "flash_bytes": flash,
    }


def measure(build: Path, signals: list[np.ndarray]) -> dict[str, dict[str, float]]:
    programs, hostile = {}, hostile_signal()
    for name, settings in CODECS.items():
        runs = [encode(build, x, *settings) for x in signals]
        found = programs[name] = costs(runs, signals, flash_bytes(build / "encoder.elf"))
        extreme = encode(build, hostile, *settings)
        found["ram_bytes"] = max(found["ram_bytes"], extreme.ram_bytes)
        found["longest_call_on_noise"] = extreme.longest_call
    matrices = {
        "ternary": sparsebeat.design_matrix(ROWS, WINDOW, FS),
        "sparse_binary": np.sign(sparse_binary(ROWS, WINDOW, 4, np.random.default_rng(0))),
    }
    for name, phi in matrices.items():
        flash = flash_bytes(build / "sensing.elf") + len(index_lists(phi))
        whole = [signals[0][: len(signals[0]) // WINDOW * WINDOW]]  # the cost is that of any signal
        programs[name] = costs([sense(build, whole[0], phi)], whole, flash)
        programs[name]["additions_per_sample"] = round(np.count_nonzero(phi) / WINDOW, 2)
    return programs


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("build", type=Path)
    parser.add_argument("--flags", default="", help="the compiler's flags, for the record")
    parser.add_argument("--mitdb", type=Path, help="the folder of MIT-BIH's records")
    parser.add_argument("--json", type=Path, help="the file in which to save the costs")
    arguments = parser.parse_args()
    if arguments.mitdb:
        records = map(sparsebeat.read_record, sorted(arguments.mitdb.glob("*.hea")))
        signals = [record.digital[: SECONDS * FS, 0] for record in records]
        signal = f"the first {SECONDS} s of the first leads of {len(signals)} MIT-BIH records"
    else:
        signals, signal = [sparsebeat.demo_record().digital[:, 0]], "the demo ECG"
    if not signals:
        sys.exit(f"{arguments.mitdb} holds no record.")
    version = output_of("arm-none-eabi-gcc", "-dumpversion").strip()
    compiler = f"arm-none-eabi-gcc {version} {arguments.flags}"
    programs = measure(arguments.build, signals)

    print(f"{compiler}, on {signal}.\nThese are instructions, and neither cycles nor energy.\n")
    print("| Program | Flash | RAM with stack | Per sample | In the worst record | Longest call |")
    print("|---" * 6 + "|")
    keys = "flash_bytes", "ram_bytes", "instructions_per_sample", "worst_record", "longest_call"
    for name, found in programs.items():
        print(f"| {name} | {' | '.join(f'{found[key]:,.0f}' for key in keys)} |")
    longest = max(found.get("longest_call_on_noise", 0) for found in programs.values())
    print(f"\nOn noise and full-scale steps, the longest call takes {longest:,} instructions.")
    if arguments.json:
        saved = {"compiler": compiler, "signal": signal, "programs": programs}
        write_text(arguments.json, json.dumps(saved, indent=2) + "\n")
    for name, most in MOST_INSTRUCTIONS.items():
        found = programs[name]
        too_large = found["flash_bytes"] > MOST_FLASH or found["ram_bytes"] > MOST_RAM
        if too_large or (arguments.mitdb and found["instructions_per_sample"] > most):
            sys.exit(f"The {name} encoder is over its budget.")


if __name__ == "__main__":
    main()
