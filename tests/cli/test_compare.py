import re
from dataclasses import replace

import numpy as np
import pytest
import typer
from PIL import Image
from typer.testing import CliRunner

from sparsebeat import InputError, Record, write_record
from sparsebeat.cli.compare import compare
from sparsebeat.fidelity import comparison
from sparsebeat.fidelity.controls import Planted
from sparsebeat.fidelity.reference import Reference


@pytest.fixture
def leads(demo_record, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    whole = demo_record.channels[0]
    return [
        replace(whole, name=name, samples=whole.samples[:7200] // divisor)
        for name, divisor in (("MLII", 1), ("V1", -2))
    ]


def run(original, copy, *options):
    app = typer.Typer()
    app.command()(compare)
    files = [
        write_record(Record("r", tuple(original)), "a"),
        write_record(Record("r", tuple(copy)), "b"),
    ]
    return CliRunner().invoke(app, [*map(str, files), *options], catch_exceptions=False)


def test_a_true_copy_passes_with_its_leads_in_any_order(leads):
    result = run(leads, leads[::-1], "--check")
    assert result.exit_code == 0
    assert result.output.startswith("Grade: detail")


def test_one_raised_st_segment_is_named_timed_and_drawn(leads, monkeypatch):
    monkeypatch.setattr(comparison, "PIECE_SECONDS", 10)
    reference = Reference.of(leads[0])
    planted = Planted(reference, ("st_shifted",), every=40)
    ((_, beat, _),) = planted.events
    copy = [replace(leads[0], samples=planted.samples), leads[1]]
    result = run(leads, copy, "--plot", "worst.png", "--check")
    assert result.exit_code == 1
    assert re.match(r"Grade: rhythm.*\nIt misses waves: .*\(1 beat harmed of", result.output)
    seconds = reference.waves.peak[beat] / 360
    assert seconds > 10
    assert f"ST level moved in MLII at {seconds:.1f} s" in result.output
    with Image.open("worst.png") as picture:
        assert picture.width > 1000


def test_a_lead_without_beats_is_reported_and_not_passed(leads):
    flat = [replace(leads[0], samples=np.full(7200, 1024))]
    result = run(flat, flat, "--plot", "worst.png", "--check", "--grade", "rhythm")
    assert "no beats were found" in result.output
    assert result.exit_code == 1
    assert "was not written" in result.output


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"fs": 250}, "rates differ.*360 Hz.*250 Hz"),
        ({"samples": np.arange(100)}, "lengths differ.*7,200.*100"),
        ({"name": "V5"}, "leads differ.*MLII.*V5"),
        ({"unit": "adu"}, "units differ"),
    ],
)
def test_recordings_that_do_not_match_are_refused(leads, change, message):
    with pytest.raises(InputError, match=message):
        run(leads[:1], [replace(leads[0], **change)])


def test_a_plot_needs_a_picture_file(leads):
    with pytest.raises(InputError, match="png"):
        run(leads, leads, "--plot", "a.dat")
