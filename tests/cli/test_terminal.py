import io
import logging
import sys
from dataclasses import replace

import pytest
import typer
from typer.testing import CliRunner

from sparsebeat import Record, compress
from sparsebeat.cli.app import app, main
from sparsebeat.cli.terminal import PlainCommand

HOSTILE = "x\x1b]0;title\x07\x9b2J\r\u202e"
SHOWN = r"x\x1b]0;title\x07\x9b2J\r\u202e"


def test_every_command_prints_plain_text():
    assert {command.cls for command in app.registered_commands} == {PlainCommand}
    own, streams = typer.Typer(), []

    @own.command(cls=PlainCommand)
    def careless():
        streams.append(sys.stdout)
        print(f"{HOSTILE}\té\u3000µV")
        typer.echo(f"{HOSTILE}\udcff", err=True)

    result = CliRunner().invoke(own, [], catch_exceptions=False)
    assert (result.stdout, result.stderr) == (f"{SHOWN}\té\u3000µV\n", f"{SHOWN}\\udcff\n")
    assert streams[0].closed


def test_notices_and_errors_are_plain_text(demo_record, tmp_path, monkeypatch):
    lead = replace(demo_record.channels[0], name=HOSTILE, samples=demo_record.digital[:720, 0])
    path = tmp_path / f"{HOSTILE}.sbe"
    path.write_bytes(compress(Record("r", (lead,)), lossless=True, fast=True))
    words = ["compress", str(path), "-o", str(tmp_path / "a.sbe"), "--fs", "9", "--leads", "V9"]
    monkeypatch.setattr(sys, "argv", ["sparsebeat", *words])
    monkeypatch.setattr(sys, "stderr", notices := io.StringIO())
    monkeypatch.setattr(logging.root, "handlers", [])
    with pytest.raises(SystemExit) as stopped:
        main()
    assert notices.getvalue().startswith(f"{SHOWN}.sbe: the file's own rate")
    assert stopped.value.code == f"Error: There is no lead 'V9'. The leads are 0 ({SHOWN})."
