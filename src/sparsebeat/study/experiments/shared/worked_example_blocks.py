"""The figures of one window that several methods approximate."""

from collections.abc import Mapping

import matplotlib.figure
import numpy as np
import pandas as pd

from sparsebeat.study.report import style
from sparsebeat.study.report.blocks import Figure

MICROVOLTS = 1000
"""In a millivolt."""
SHARE = 0.9
"""The fraction of the energy whose bandwidth the papers quote."""


class Example:
    """One record's part of the tables that `worked_example` makes."""

    def __init__(self, tables: Mapping[str, pd.DataFrame], record: str) -> None:
        def part(name: str) -> pd.DataFrame:
            table = tables[f"example_{name}"]
            return table[table["record"] == record]

        self.scores = part("scores").set_index("method")
        self.waveforms, self.histograms = part("waveforms"), part("histograms")
        self.variances, self.spectrum = part("variances"), part("spectrum")
        self.packing = part("packing")

    @property
    def bandwidth(self) -> float:
        """The frequency in Hz below which `SHARE` of the energy about the mean lies."""
        return self.spectrum.loc[self.spectrum["share"] >= SHARE, "hertz"].iloc[0]

    def peaks(self) -> str:
        """Return each method's maximum error as a phrase."""
        return "; ".join(
            f"{style.label(method)} {MICROVOLTS * peak:.0f} µV"
            for method, peak in self.scores["max_error"].items()
        )

    def figures(self, sources: tuple[str, str, str], alike: str, block: int) -> list[Figure]:
        """Return the figures that `sources` name in a paper. The methods are `alike` in a way."""
        energy = (
            f"The power spectrum, with {100 * SHARE:.0f} % of the variance below the dashed line "
            f"at {self.bandwidth:.0f} Hz, and the cumulative energy of the coefficients"
        )
        waveforms = f"The signal (black) reconstructed {alike} by each method, and the errors"
        errors = f"The histogram of those errors, and their variance in blocks of {block} samples"
        peaks = f"Maximum error: {self.peaks()}."
        return [
            Figure("energy", self._energy_figure(), f"{energy} ({sources[0]})."),
            Figure("waveforms", self._waveform_figure(), f"{waveforms} ({sources[1]}). {peaks}"),
            Figure("errors", self._error_figure(), f"{errors} ({sources[2]})."),
        ]

    def _energy_figure(self) -> matplotlib.figure.Figure:
        """Draw the power spectrum, and the cumulative energy of the coefficients."""
        figure, (left, right) = style.subplots(1, 2, height=3.1)
        decibels = 10 * np.log10(self.spectrum["density"].clip(lower=1e-12))
        left.plot(self.spectrum["hertz"], decibels, color=style.INK, linewidth=0.4)
        left.axvline(self.bandwidth, color=style.PUBLISHED, linestyle="--")
        left.set(xlabel="Frequency (Hz)", ylabel="PSD (dB re 1 mV²/Hz)")
        packing = self.packing[self.packing["terms"] > 0]
        packing = packing.assign(share=100 * packing["share"])
        style.plot_methods(right, packing, "terms", "share", marker="")
        right.set(xlabel="Coefficients kept", ylabel="Cumulative energy (%)")
        style.log_axis(right, "x")
        style.legend_below(figure)
        return figure

    def _waveform_figure(self) -> matplotlib.figure.Figure:
        """Draw each approximation over the original, with its error beside it."""
        rows = len(self.scores)
        figure, grid = style.subplots(rows, 2, height=0.5 + 1.3 * rows, sharex=True, sharey="col")
        for (signal, error), score in zip(grid, self.scores.itertuples(), strict=True):
            wave = self.waveforms[self.waveforms["method"] == score.Index]
            colour = style.colour(score.Index)
            signal.plot(wave["seconds"], wave["original"], color=style.INK, linewidth=0.5)
            signal.plot(wave["seconds"], wave["estimate"], color=colour, linewidth=0.8)
            signal.set(title=f"{style.label(score.Index)}: {score.terms} coefficients", ylabel="mV")
            error.plot(wave["seconds"], MICROVOLTS * wave["error"], color=colour, linewidth=0.5)
            error.set(title=f"Error at R² {score.r2:.4f}", ylabel="µV")
        for axes in grid[-1]:
            axes.set(xlabel="Time (s)")
        return figure

    def _error_figure(self) -> matplotlib.figure.Figure:
        """Draw the histogram of the errors, and their local variance."""
        figure, (left, right) = style.subplots(1, 2, height=3.1, width_ratios=[2, 3])
        histograms = self.histograms.assign(error=MICROVOLTS * self.histograms["error"])
        style.plot_methods(left, histograms, "error", "samples", marker="", drawstyle="steps-mid")
        left.set(xlabel="Error (µV)", ylabel="Samples", ylim=(0.7, 2 * histograms["samples"].max()))
        style.log_axis(left)
        variances = self.variances.assign(variance=MICROVOLTS**2 * self.variances["variance"])
        style.plot_methods(right, variances, "seconds", "variance", marker="", linewidth=0.9)
        right.set(xlabel="Time (s)", ylabel="Local error variance (µV²)")
        style.legend_below(figure)
        return figure
