"""The measures of `rhythm` and `waves`: what an error does to each beat, and between beats.

Each measure reads the error, copy less original, within the original's own wave boundaries, so
a delineator's slip on the copy cannot flag a beat. Levels are taken against the line through
the PR segments, as a reader takes them, so an offset or slow drift is no harm. An excess is a
change as a multiple of its limit.
"""

import numpy as np

from sparsebeat._support.arrays import Array, IntArray
from sparsebeat.fidelity.anatomy import BUMP_SECONDS, SPIKE_SECONDS, Anatomy
from sparsebeat.fidelity.limits import Limits
from sparsebeat.fidelity.shapes import bumps, bumps_all_along, cells, shares_along, smooth
from sparsebeat.fidelity.waves import FAST_SECONDS


def beat_excess(
    lead: Anatomy, error: Array, slow: Array
) -> tuple[dict[str, Array], dict[str, Array]]:
    """Return each beat's excess by cause, and its changes in µV and ms.

    `slow` is the error as seen through the low-pass for P, ST and T.
    """
    limits, fast = lead.limits, smooth(error, lead.fs, FAST_SECONDS)
    level, complexes = slow[lead.pr], fast[lead.qrs]
    repolarisation = slow[lead.st_t] - np.interp(lead.st_t, np.sort(lead.pr), level)
    width, delay, gain = np.einsum("wbi,bi->wb", lead.warps, complexes)
    changes = {
        "p_uv": 1e3 * lead.baseline_bumps(slow),
        "qrs_uv": 1e3 * _largest(complexes - level[:, None]),
        "st_uv": 1e3 * repolarisation[:, 0],
        "t_uv": 1e3 * _largest(repolarisation),
        "width_ms": width,
        # A large delay looks like a smaller one and a loss of gain.
        "delay_ms": delay / np.maximum(1 + gain, limits.kept),
    }

    def beyond(wave: str, least: float, share: float, height: Array) -> Array:
        return changes[f"{wave}_uv"] / np.maximum(least, 1e3 * share * height)

    def lost(wave: tuple[IntArray, IntArray], height: Array, smallest: float) -> Array:
        return _wave_lost(-shares_along(lead.slow, slow, *wave), 1e3 * height / smallest, limits)

    # A fit to a low complex is at the mercy of noise, so the change must also be visible.
    visible = changes["qrs_uv"] / (limits.qrs_uv / 2)
    vital = lead.prominence >= min(limits.smallest_qrs_uv / 1e3, limits.kept * lead.usual_qrs)
    shrunk = -shares_along(lead.fast, fast, *lead.complexes) / (1 - limits.kept)
    fallen, risen = _between_complexes(lead, slow)
    return {
        "lost": np.maximum(np.where(vital, shrunk, 0), fallen),
        "invented": risen,
        "moved": np.minimum(np.abs(changes["delay_ms"]) / limits.moved_ms, visible) * vital,
        "spike": _spikes_lost(lead, error) / (1 - limits.kept),
        "p_lost": lost(lead.p, lead.p_height, limits.smallest_p_uv),
        "p_changed": beyond("p", limits.p_uv, limits.p_share, lead.baseline_height),
        "st": np.abs(changes["st_uv"]) / limits.st_uv,
        "qrs_width": np.minimum(np.abs(width) / limits.qrs_width_ms, visible),
        "qrs": beyond("qrs", limits.qrs_uv, limits.qrs_share, lead.qrs_height),
        "t": np.maximum(
            beyond("t", limits.t_uv, limits.t_share, lead.t_height),
            lost(lead.t, lead.t_height, limits.smallest_t_uv),
        ),
    }, changes


def _largest(rows: Array) -> Array:
    return np.abs(rows).max(axis=1)


def _wave_lost(share: Array, size: Array, limits: Limits) -> Array:
    """Return the excess of waves that lost that share, and are `size` times the smallest.

    A low wave cannot be told from a ripple of noise, but ripples go one at a time. So a wave
    counts with its whole size if a neighbour has gone too, and alone only with what it has lost.
    """
    gone = np.where(share > 1 - limits.kept, size, 0)
    beside = np.maximum(np.append(gone[1:], 0), np.append(0, gone[:-1]))
    return np.maximum(gone * np.minimum(share, 1), np.minimum(gone, beside))


def _between_complexes(lead: Anatomy, slow: Array) -> Array:
    """Return the excess of what has gone from between the complexes, and of what has come.

    So a beat is protected even where the detector missed it.
    """
    limits, excess = lead.limits, np.zeros((2, len(lead)))
    usual = limits.kept * np.median(np.abs(lead.deflections[lead.waves.peak]))
    least = min(max(usual, limits.qrs_uv / 1e3), limits.beat_uv / 1e3)
    # No deflection can change by more than the error's whole range.
    if np.ptp(slow) <= least:
        return excess
    change = bumps_all_along(slow, lead.samples(BUMP_SECONDS))
    places = np.flatnonzero(lead.between & (np.abs(change) > least))
    before = np.abs(lead.deflections[places])
    risen = np.abs(lead.deflections[places] + change[places]) - before
    np.maximum.at(excess[0], lead.owner(places), -risen / _allowed(least, lead, before))
    np.maximum.at(excess[1], lead.owner(places), risen / _allowed(least, lead, before))
    return excess


def _allowed(least: float, lead: Anatomy, height: Array) -> Array:
    return np.maximum(least, (1 - lead.limits.kept) * height)


def _spikes_lost(lead: Anatomy, error: Array) -> Array:
    lost = np.zeros(len(lead))
    if len(lead.spikes):
        where = lead.spikes, lead.samples(SPIKE_SECONDS), np.array(0), np.array(len(error) - 1)
        shares = -bumps(error, *where) / bumps(lead.signal, *where)
        np.maximum.at(lost, lead.owner(lead.spikes), shares)
    return lost


def pause_excess(lead: Anatomy, slow: Array) -> Array:
    """Return for each second the excess of the error where there are no beats.

    That may be asystole, ventricular flutter or fibrillation, or a loose electrode.
    """
    second = lead.samples(1)
    if not lead.beatless.any():
        return np.zeros(-(-len(slow) // second))
    change = bumps_all_along(slow, lead.samples(BUMP_SECONDS)) * lead.beatless
    height = _largest(cells(lead.deflections * lead.beatless, second))
    return _largest(cells(change, second)) / _allowed(lead.limits.pause_uv / 1e3, lead, height)
