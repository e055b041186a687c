import shlex

import pytest

from sparsebeat.study.report.summary import runnable

COMMAND = "sparsebeat compress RECORDING -o RECORDING.sbe"


@pytest.mark.parametrize(
    ("path", "source", "copy"),
    [
        ("ward/a b;$(x)'.edf", "ward/a b;$(x)'.edf", "a b;$(x)'.sbe"),
        ("-RECORDING.csv", "./-RECORDING.csv", "./-RECORDING.sbe"),
        ("old.sbe", "old.sbe", "small-old.sbe"),
    ],
)
def test_a_files_name_stays_one_word_for_the_shell(path, source, copy):
    words = shlex.split(runnable(COMMAND, {"paths": [path], "fs": 512.508, "unit": "200(1024)/mV"}))
    assert words[2:] == [source, "--fs", "512.508", "--unit", "200(1024)/mV", "-o", copy]


def test_the_page_names_no_folder_above_the_users(tmp_path):
    (tmp_path / "ward").mkdir()
    command = runnable(COMMAND, {"paths": [str(tmp_path / "ward")]}, folders=False)
    assert command == "sparsebeat compress ward -o ward-sbe"
