import os
from pathlib import Path

import pytest
from hypothesis import settings

# Test processes that each start a BLAS thread for every core slow one another down tenfold.
os.environ.setdefault("OMP_NUM_THREADS", "1")

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")

SHARED = Path(__file__).parents[2] / "shared"


@pytest.fixture(scope="session")
def shared():
    """The folder of real recordings beside the checkout."""
    if not (SHARED / "physionet").is_dir():
        pytest.skip("needs the recordings in ../shared")
    return SHARED


@pytest.fixture(scope="session")
def demo_record():
    """Five minutes of real ECG, one lead at 360 Hz."""
    from sparsebeat.records.demo import demo_record

    return demo_record()


@pytest.fixture(scope="session")
def ecg(demo_record):
    """The demo record's lead in mV."""
    values = demo_record.channels[0].physical
    values.flags.writeable = False
    return values
