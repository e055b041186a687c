"""A user's program, written against version 0.2.0. It never changes.

It uses every public name, argument and command, and the import paths that the docs of 0.1.0 and
0.2.0 teach. `prior.npz` beside it is what that version's rule `train_prior` made of the demo ECG.
"""

import dataclasses
import datetime
import importlib
import shutil
import sys
from importlib.metadata import entry_points
from pathlib import Path

import numcodecs
import numpy as np
import zarr

import sparsebeat
from sparsebeat.bases.hybrid import Hybrid
from sparsebeat.bases.klt import Orthonormal, klt_basis
from sparsebeat.bases.ksvd import ksvd
from sparsebeat.bases.prototypes import prototypes
from sparsebeat.bases.trigonometric import Cosine, Fourier
from sparsebeat.bases.wavelet_dictionary import Design, build_atoms
from sparsebeat.bases.wavelets import Wavelet
from sparsebeat.codecs.dictionary import DictionaryCodec
from sparsebeat.codecs.dictionary_files import read_model, to_hdf5, to_huffman
from sparsebeat.codecs.dictionary_model import reconstruct
from sparsebeat.codecs.huffman import decode_strings, encode_strings
from sparsebeat.sbe import arrays, zarr_codec
from sparsebeat.solvers.oomp import oomp

PRIOR = Path(__file__).with_name("prior.npz")


def close(copy, original, share):
    return np.linalg.norm(copy - original) <= share * np.linalg.norm(original)


# Records

time = np.arange(3584) / 360
waves = [(0.15, 0.15, 0.025), (1, 0.3, 0.012), (0.2, 0.55, 0.04)]
beats = sum(size * np.exp(-(((time % 0.8 - at) / width) ** 2)) for size, at, width in waves)
samples = np.rint(200 * beats + 1024).astype(np.int32)
fields = {
    "name": "MLII",
    "samples": samples,
    "fs": 360.0,
    "gain": 200.0,
    "baseline": 1024,
    "unit": "mV",
    "bits": 11,
    "adc_zero": 1024,
    "sentinel": None,
    "is_ecg": True,
    "transducer": "AgCl",
    "prefilter": "LP:100Hz",
}
lead = sparsebeat.Channel(**fields)
assert sparsebeat.Channel(*fields.values()).prefilter == "LP:100Hz"
assert not lead.missing.any()
assert close(lead.physical, beats, 0.02)
fields = {
    "name": "mine",
    "channels": (lead,),
    "start_time": datetime.time(4, 5),
    "start_date": datetime.date(2020, 1, 2),
    "comments": ("a",),
    "annotators": (),
    "left_behind": (),
    "loss": "",
}
record = sparsebeat.Record(**fields)
assert sparsebeat.Record(*fields.values()).comments == ("a",)

for name in ("mine.hea", "mine.edf", "mine.csv"):
    assert sparsebeat.write_record(record=record, path=name, force=True).exists()
    again = sparsebeat.read_record(path=name, start=1, stop=3, salvage=True, check=False)
    assert (again.fs, again.leads) == (360, ["MLII"])
    assert np.allclose(again.physical, record.physical[360:1080], atol=1e-3)
np.save("values.npy", record.physical[:, 0])
assert sparsebeat.read_record("values.npy", fs=360, unit="mV").physical.shape == (3584, 1)

# One normal beat, 108 samples in, in WFDB's format.
Path("mine.atr").write_bytes(np.array([1 << 10 | 108, 0], "<u2").tobytes())
record = sparsebeat.read_record("mine.hea")
(annotator,) = record.annotators
assert [mark.tick / annotator.rate for mark in annotator.annotations] == [0.3]
assert sparsebeat.read_record("mine.hea", annotations=False).annotators == ()

# The codec

done = []
blob = sparsebeat.compress(record=record, progress=done.append)
copy = sparsebeat.decompress(blob=blob, salvage=False, progress=done.append)
assert close(copy.physical, record.physical, 0.05)
assert copy.loss
assert sum(done) == 2 * len(samples)

about = sparsebeat.info(blob=blob)
assert (about.size_bytes, about.bits_per_sample) == (len(blob), 8 * len(blob) / len(samples))
assert (about.annotations, about.events) == (1, 0)
assert about.compression_ratio > 5
assert about.version >= 2
assert about.chunks >= 1
assert (about.header.name, about.header.mode, about.header.target) == ("mine", "prdn", 5)
assert (about.header.samples, about.header.leads[0].name) == (len(samples), "MLII")

for target, steps in [
    ({"prdn": 2}, 8),
    ({"prd": 0.1}, 8),
    ({"max_error_uv": 25}, 5),
    ({"local_error_uv": 10}, 8),
    ({"lossless": True}, 0),
    ({"lossless": True, "fast": True}, 0),
]:
    blob = sparsebeat.compress(record, **target, annotations=False, events=False, comments=False)
    copy = sparsebeat.decompress(blob)
    assert np.abs(copy.digital - record.digital).max() <= steps
    assert (copy.annotators, copy.comments) == ((), ())

try:
    sparsebeat.decompress(blob[:-3])
except sparsebeat.InputError:
    pass
else:
    raise AssertionError("A file that was cut short was accepted.")

# Zarr and numcodecs

shorts = samples.astype(np.int16)
settings = {"fs": 360, "axis": 0, "fast": True}
for name, options in [
    ("3.zarr", {"serializer": zarr_codec.Sparsebeat(**settings), "compressors": None}),
    ("2.zarr", {"compressors": arrays.Sparsebeat(**settings), "zarr_format": 2}),
]:
    zarr.create_array(name, shape=shorts.shape, chunks=(2048,), dtype="int16", **options)[:] = (
        shorts
    )
    assert (zarr.open_array(name)[:] == shorts).all()
codec = numcodecs.get_codec({"id": "sparsebeat", **settings})
assert (codec.decode(codec.encode(shorts), out=np.empty_like(shorts)) == shorts).all()

# Recovery, and the design of a sensor

windows = beats.reshape(-1, 256)[:4]
phi = np.eye(256)[::2]
wavelet = {"wavelet": "sym4", "level": 4}
for method, options in {
    "learned": {"noise": "auto", "prior": PRIOR, "adapt": False, "delay": 3},
    "linear": {"noise": 0.001, "prior": PRIOR, "delay": 3},
    "bsbl": {"noise": 0.001, "domain": "time", "block": 32, "iterations": 4, "correlation": 0.99},
    "weighted_l1": {**wavelet, "alpha": 1.62, "noise_mv": 0.001, "gap": 1e-3},
    "bpdn": {**wavelet, "noise_mv": 0.001, "gap": 1e-3},
    "bp": {**wavelet, "gap": 1e-3},
    "tomp": {**wavelet, "stages": [(1000, 0.9, 300), (4096, 0.999, 500)]},
    "omp": {**wavelet, "atoms": 40},
    "spline": {},
    "sinc": {},
}.items():
    sensed = (
        phi if method in ("spline", "sinc") else np.random.default_rng(0).normal(size=phi.shape)
    )
    found = sparsebeat.recover(y=windows @ sensed.T, phi=sensed, method=method, fs=360, **options)
    assert close(found, windows, 0.3), method
signals, converged = sparsebeat.Recovery(signals=windows, converged=None)

pattern = sparsebeat.design_pattern(m=16, n=64, fs=360, prior=PRIOR, seed=1)
assert np.eye(64)[pattern].shape == (16, 64)
phi = sparsebeat.design_matrix(m=24, n=64, fs=360, prior=PRIOR, seed=1)
assert set(phi.flat) == {-1, 0, 1}

windows = windows.reshape(-1, 64)
y = windows @ phi.T
y[1, 2] = np.nan
found, errors = sparsebeat.recover(y, phi, lost=np.isnan(y), return_error=True)
assert close(found, windows, 0.3)
assert errors.shape == (len(windows),)
receiver = sparsebeat.Receiver(
    phi=phi, fs=360, delay=2, noise=0.001, prior=PRIOR, return_error=True
)
parts = [*(receiver.push(y=row, lost=np.isnan(row)) for row in y), receiver.flush()]
assert close(np.concatenate([found for found, _ in parts]), windows, 0.3)

# The modules that the docs name

windows = beats.reshape(-1, 256)
atoms = build_atoms(Design(family="CDF97", length=256))
paths = oomp(atoms, windows, squared_error=1e-3, max_atoms=60, threads=2)
assert close(paths.codes() @ atoms, windows, 0.02)
assert (paths.counts(0.1) < paths.counts(1e-3)).all()
assert paths.reached(1e-3).all()
assert len(prototypes("CDF97", 4).wavelet) > 16

for basis in (Cosine(), Fourier(), Wavelet("sym4", 4), Orthonormal(np.eye(256))):
    assert close(basis.synthesise(basis.analyse(windows), 256), windows, 1e-6)
assert Hybrid(256, "sym4", 4).length == 256
assert klt_basis(windows).shape[1] == 256
assert ksvd(windows, 6, 1, np.random.default_rng(0), max_atoms=2).shape == (6, 256)

codec = DictionaryCodec()
blob = codec.encode(dataclasses.replace(lead, samples=samples[:1000]), 0.5)
assert close(codec.decode(blob), samples[:1000], 0.005)
for write in (to_hdf5, to_huffman):
    assert (reconstruct(read_model(write(read_model(blob)))) == codec.decode(blob)).all()
assert (decode_strings(encode_strings([samples]))[0][0] == samples).all()

for module in [
    "bases.online_dictionary",
    "methods",
    "solvers.oomp_kernel",
    "solvers.oomp_rough",
    "solvers.omp",
    "solvers.l1",
    "solvers.banded",
    "solvers.guide",
    "solvers.mixture",
    "decoders.greedy",
    "decoders.learned",
    "decoders.regridding",
    "decoders.segment",
]:
    importlib.import_module(f"sparsebeat.{module}")

# The commands

Path("folder").mkdir()
shutil.copy("mine.edf", "folder")
Path("small.yaml").write_text(
    "{experiments: [wavelet_survey], wavelet_survey: {windows: {count: 1}}}"
)
Path("my_methods.py").write_text("""
import numpy as np
import sparsebeat

class Smoothest:
    def recover(self, y, phi, fs):
        bends = np.diff(np.eye(phi.shape[1]), 2, axis=0)
        signals = np.linalg.solve(phi.T @ phi + 1e-3 * bends.T @ bends, phi.T @ y.T)
        return sparsebeat.Recovery(signals.T)
""")
Path("mine.yaml").write_text("""
recovery_leaderboard: {extra_methods: ["my_methods:Smoothest"]}
diagnostic_fidelity: {extra_methods: ["my_methods:Smoothest"]}
""")
shutil.copy(PRIOR, "prior.npz")

main = entry_points(group="console_scripts")["sparsebeat"].load()
for command in [
    "compress mine.hea -o mine.sbe --prdn 5 --local-error-uv 5 --leads MLII --comments --force",
    "compress mine.hea --output prd.sbe --prd 0.5 --no-events --no-comments --no-annotations",
    "compress values.npy -o values.sbe --max-error-uv 25 --fs 360 --unit mV --salvage",
    "compress folder -o archive --lossless --fast --jobs 1",
    "compress folder -o verbatim --verbatim --jobs 1",
    "info mine.sbe",
    "decompress mine.sbe -o restored.csv --start 1 --stop 3 --leads MLII --salvage --force",
    "decompress archive --output tables --format csv --jobs 1",
    "decompress verbatim -o unpacked --jobs 1",
    "compare mine.hea mine.sbe --plot worst.png --check --salvage",
    "compare values.npy values.npy --fs 360 --unit mV",
    "design 8 32 -o phi.csv --fs 250 --prior prior.npz --seed 1",
    "design 8 32 --output pattern.h --pattern --force",
    "check-method my_methods:Smoothest",
    "study --dry-run --configfile config/demo.yaml mine.yaml",
    "analyze values.npy --fs 360 --unit mV --name own --cores 1 --configfile small.yaml --salvage",
    "verify reports/own --against reports/own --tolerance 0.01",
]:
    sys.argv = ["sparsebeat", *command.split()]
    try:
        main()
    except SystemExit as stop:
        if stop.code:
            raise AssertionError(command) from stop

assert Path("unpacked/mine.edf").read_bytes() == Path("mine.edf").read_bytes()
assert np.loadtxt("phi.csv", delimiter=",").shape == (8, 32)
assert "sparsebeat_pattern[SPARSEBEAT_M]" in Path("pattern.h").read_text()
assert all(
    Path(name).exists() for name in ("tables/mine.edf.csv", "worst.png", "reports/own/index.html")
)
