import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

import sparsebeat
from sparsebeat import InputError, Record, metrics
from sparsebeat.fidelity import comparison, controls
from sparsebeat.fidelity.plot import draw_strips
from sparsebeat.fidelity.reference import Original, Reference


def record(*leads, fs=360, **options):
    return Record.from_array(np.column_stack(leads), fs=fs, **options)


def test_the_grade_that_is_asked_decides_whether_a_copy_passes(draw):
    plain = Reference(draw()[0], 500)
    pair = record(controls.with_feature(plain, "t_alternans"), fs=500), record(plain.signal, fs=500)
    found = sparsebeat.compare(*pair)
    assert (found.grade, found.passes, bool(found)) == ("waves", True, True)
    assert found.reason.startswith("error alternates from beat to beat")
    assert str(found).splitlines()[1] == f"It misses detail: {found.reason}"
    assert not sparsebeat.compare(*pair, grade="detail")


def test_an_array_or_an_unknown_grade_is_refused_with_the_remedy(ecg):
    with pytest.raises(InputError, match=r"Record\.from_array"):
        sparsebeat.compare(record(ecg), ecg)
    with pytest.raises(InputError, match="rhythm, waves, detail"):
        sparsebeat.compare(record(ecg), record(ecg), grade="best")


def test_pieces_give_what_the_whole_gives(ecg, monkeypatch):
    monkeypatch.setattr(comparison, "PIECE_SECONDS", 60)
    signal = ecg[: 180 * 360]
    copy = signal + np.random.default_rng(0).normal(0, 0.005, len(signal))
    # The erased run lies across the end of the first piece.
    copy[59 * 360 : 61 * 360] = np.linspace(copy[59 * 360], copy[61 * 360], 720)
    pair = record(signal), record(copy)
    found = sparsebeat.compare(*pair)
    whole = Original.of(pair[0].channels).judge(pair[1].physical.T).tally()
    (lead,) = found.leads
    assert (found.grade, found.covered) == (whole["grade"], pytest.approx(whole["covered"]))
    assert lead.counts["beats"] == pytest.approx(whole["beats"], abs=1)
    assert lead.counts["lost"] == whole["lost"] >= 3
    assert lead.errors["prdn"] == pytest.approx(metrics.prdn(*(x.physical[:, 0] for x in pair)))
    assert 59 < found.worst[0][1].seconds < 61


def test_a_flat_lead_and_a_gap_are_reported_and_fail_nothing(draw):
    signal = draw()[0]
    holed = np.where(np.arange(len(signal)) < len(signal) / 2, signal, np.nan)
    original = record(signal, 0 * signal, holed, fs=500)
    found = sparsebeat.compare(original, original, "detail")
    assert found.passes
    assert found.missing == pytest.approx(1 / 6, abs=0.001)
    assert "16.7% is missing and was not judged" in str(found)


def test_leads_of_different_rates_are_all_judged(draw):
    leads = [record(draw(fs)[0], fs=fs, leads=[str(fs)]).channels[0] for fs in (250, 500)]
    flat = replace(leads[1], samples=0 * leads[1].samples)
    found = sparsebeat.compare(Record("a", tuple(leads)), Record("b", (leads[0], flat)))
    assert found.reason.startswith("beat lost in 500")


def test_a_name_stays_text(draw, tmp_path):
    original = record(draw()[0], fs=500, leads=["\x1b[2J$\\x$"])
    found = sparsebeat.compare(original, original)
    assert "\x1b" not in str(found)
    draw_strips([found.worst[0][1]], ["$\\x$"]).savefig(tmp_path / "strip.png", dpi=20)


@pytest.mark.parametrize(("name", "beats"), [("low", 13), ("lower", 13), ("fast", 0)])
def test_low_beats_are_judged_and_a_mouse_is_too_fast(shared, name, beats):
    original = sparsebeat.read_record(shared / f"samples/field/{name}.hea")
    found = sparsebeat.compare(original, original)
    assert (found.leads[0].counts["beats"], found.passes) == (beats, bool(beats))
    assert ("too fast to judge" in found.reason) == (not beats)
    flat = replace(original.channels[0], samples=0 * original.channels[0].samples)
    assert sparsebeat.compare(original, Record("flat", (flat,))).grade == "none"


def test_it_loads_no_slow_library():
    code = (
        "import sys, numpy, sparsebeat as s\n"
        "r = s.Record.from_array(1.0 * (numpy.arange(3600) % 360 < 9), fs=360)\n"
        "assert str(s.compare(r, r))\n"
        "slow = {'pandas', 'scipy.signal', 'scipy.stats', 'sleepecg', 'matplotlib'}\n"
        "assert not slow & set(sys.modules), slow & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
