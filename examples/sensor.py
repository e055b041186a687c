"""Send the demo ECG as packets over a link that loses some, and plot what arrives."""

import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import sparsebeat
from sparsebeat import stream

(lead,) = sparsebeat.demo_record().channels
seconds = np.arange(len(lead.samples)) / lead.fs

# The sensor hands over its ADC values as they come, here in 3,000 blocks.
encoder = stream.Encoder(fs=lead.fs, gain=lead.gain, local_error_uv=15, packet_bytes=244)
packets = [packet for block in np.array_split(lead.samples, 3000) for packet in encoder.push(block)]
packets += encoder.flush()
print(f"{len(packets)} packets, {8 * sum(map(len, packets)) / seconds[-1]:.0f} bit/s")

# The link loses every tenth packet, and the rest arrive in reverse.
arrived = [packet for index, packet in enumerate(packets) if index % 10 != 2][::-1]
record = stream.decode(arrived, lead.fs, lead.gain, lead.baseline, length=len(lead.samples))
copy = record.physical[:, 0]

window = round(0.1 * lead.fs)
errors = 1000 * (copy - lead.physical)
local = np.sqrt(np.convolve(errors**2, np.ones(window) / window, "same"))
print(
    f"{np.isnan(copy).mean():.0%} is missing; the worst 100 ms is off by {np.nanmax(local):.2f} µV"
)

shown = seconds < 12
figure, (top, bottom) = plt.subplots(2, sharex=True, figsize=(8, 4), layout="constrained")
top.plot(seconds[shown], lead.physical[shown], color="0.7", linewidth=0.8, label="measured")
top.plot(seconds[shown], copy[shown], linewidth=0.8, label="received")
top.set(ylabel="ECG (mV)")
bottom.plot(seconds[shown], local[shown], linewidth=0.8)
bottom.axhline(15, color="black", linestyle="--", linewidth=0.8, label="bound")
bottom.set(xlabel="Time (s)", ylabel="Local error (µV)", xlim=(0, 12), ylim=(0, 17))
figure.legend(loc="outside upper center", ncols=3, frameon=False)
output = Path(sys.argv[1] if len(sys.argv) > 1 else ".")
output.mkdir(parents=True, exist_ok=True)
figure.savefig(output / "sensor.png", dpi=150)
