from dataclasses import replace

import numpy as np
import pytest

from sparsebeat._support.seeds import generator
from sparsebeat.records.record import Channel, Record
from sparsebeat.sbe import api


@pytest.fixture(scope="session")
def minute(demo_record):
    """One minute of the demo ECG, with normal and ectopic beats."""
    lead = demo_record.channels[0]
    return replace(lead, samples=lead.samples[: 60 * 360])


@pytest.fixture
def small_chunks(monkeypatch):
    """Cut files into blocks of 1024 samples and sections of 4096, as if they were long."""
    monkeypatch.setattr(api, "MAX_BLOCK_BITS", 10)
    monkeypatch.setattr(api, "EXACT_BLOCK_BITS", 10)
    monkeypatch.setattr(api, "MAX_SECTION_BITS", 12)
    monkeypatch.setattr("sparsebeat.sbe.format.fast.BLOCK_BITS", 10)


@pytest.fixture(scope="session")
def two_leads(minute):
    """Twenty seconds of two leads, of which the second mostly follows the first."""
    first, other = minute.samples[:7200], minute.samples[7200:14400]
    second = replace(minute, name="V1", samples=2000 - first + other // 64)
    return Record("pair", (replace(minute, samples=first), second))


@pytest.fixture(scope="session")
def twelve_leads(minute):
    """Ten seconds of twelve views of one heart, in µV. Four limb leads are sums of I and II."""
    ecg = 5.0 * (minute.samples - 1024)
    axes = np.array([ecg[8:3608], ecg[4:3604], 3 * np.diff(ecg)[:3600]])
    random = generator(0, "twelve")
    one, two, *chest = np.rint(
        random.normal(0, 0.6, (8, 3)) @ axes + random.normal(0, 3, (8, 3600))
    )
    rows = one, two, two - one, -(one + two) / 2, one - two / 2, two - one / 2, *chest
    names = ["I", "II", "III", "aVR", "aVL", "aVF", *(f"V{i}" for i in range(1, 7))]
    leads = (
        Channel(name, row.astype(np.int32), 360, 1000)
        for name, row in zip(names, rows, strict=True)
    )
    return Record("twelve", tuple(leads))
