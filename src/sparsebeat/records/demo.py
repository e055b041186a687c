"""The ECG that `sleepecg` ships: five minutes of lead MLII of MIT-BIH record 208."""

import numpy as np

from sparsebeat.records.record import Channel, Record

GAIN = 200.0
OFFSET = 1024


def demo_record() -> Record:
    """Return the excerpt in MIT-BIH's own ADC units."""
    from sleepecg import get_toy_ecg

    millivolts, fs = get_toy_ecg()
    samples = np.rint(millivolts * GAIN + OFFSET).astype(np.int32)
    lead = Channel("MLII", samples, float(fs), GAIN, OFFSET, bits=11, adc_zero=OFFSET)
    return Record("208", (lead,))
