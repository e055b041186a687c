from dataclasses import replace

import pytest
from archives import RECORDINGS

from sparsebeat import Record, write_record
from sparsebeat.records.annotations import Annotation, Annotator


@pytest.fixture
def stretch(demo_record):
    """Return five seconds of the demo ECG, and other ones for another number."""
    lead = demo_record.channels[0]

    def cut(number=0, beats=0):
        marks = tuple(Annotation(40 * beat, 1) for beat in range(beats))
        channel = replace(lead, samples=lead.samples[500 * number :][:1800])
        return Record("r", (channel,), annotators=(Annotator("atr", 360, marks),) * bool(beats))

    return cut


@pytest.fixture
def record(stretch):
    return stretch()


@pytest.fixture
def tree(stretch, tmp_path, monkeypatch):
    """The folder `in`, in the current one."""
    monkeypatch.chdir(tmp_path)
    for number, name in enumerate(RECORDINGS):
        write_record(stretch(number, 38 * (name == "deep/er/b.hea")), tmp_path / "in" / name)
    (tmp_path / "in" / "empty").mkdir()
    (tmp_path / "in" / "notes.md").write_text("words")
    return tmp_path / "in"
