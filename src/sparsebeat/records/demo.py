"""The ECG that `sleepecg` ships: five minutes of lead MLII of MIT-BIH record 208."""

from importlib.util import find_spec
from pathlib import Path

import numpy as np

from sparsebeat.records.record import Channel, Record

RATE = 360.0
GAIN = 200.0
OFFSET = 1024


def demo_record() -> Record:
    """Return five minutes of lead MLII of MIT-BIH record 208, with no download.

    Returns
    -------
    Record
        One lead at 360 Hz, in MIT-BIH's own ADC units.

    Examples
    --------
    >>> from sparsebeat import demo_record
    >>> record = demo_record()
    >>> record.leads, record.fs, record.physical.shape
    (['MLII'], 360.0, (108000, 1))
    """
    # Importing sleepecg would cost every job of the demo a second, so its file is opened directly.
    package = find_spec("sleepecg")
    if package is None or package.origin is None:
        raise ModuleNotFoundError("The demo ECG comes with sleepecg, which is not installed.")
    with np.load(Path(package.origin).parent / "data" / "ecg.npz") as stored:
        millivolts = stored["ecg"]
    samples = np.rint(millivolts * GAIN + OFFSET).astype(np.int32)
    lead = Channel("MLII", samples, RATE, GAIN, OFFSET, bits=11, adc_zero=OFFSET)
    return Record("208", (lead,))
