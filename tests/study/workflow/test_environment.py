import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement

from sparsebeat.study.settings import read_yaml

ROOT = Path(__file__).parents[3]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
CONDA = read_yaml(ROOT / "envs/environment.yaml")["dependencies"][-1]["pip"]


def by_name(lines):
    """Parse requirements; a line that names a file or an option is none, and raises."""
    return {each.name.lower(): each for each in map(Requirement, lines)}


def test_the_conda_file_stands_alone_and_has_the_pinned_version_of_every_dependency():
    pins, conda = (
        by_name((ROOT / "envs/constraints.txt").read_text().splitlines()[1:]),
        by_name(CONDA),
    )
    assert by_name(PROJECT["dependencies"]).keys() <= conda.keys()
    assert all(each.specifier == pins[name].specifier for name, each in conda.items())


@pytest.mark.parametrize("requirements", [PROJECT["dependencies"], CONDA], ids=["pip", "conda"])
def test_spams_is_asked_for_only_where_it_needs_no_compiler(requirements):
    systems = [("linux", "x86_64"), ("linux", "aarch64"), ("darwin", "arm64"), ("darwin", "x86_64")]
    marker = by_name(requirements)["spams-bin"].marker
    asked = [
        s for s in systems if marker.evaluate({"sys_platform": s[0], "platform_machine": s[1]})
    ]
    assert asked == [("linux", "x86_64")]
