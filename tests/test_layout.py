"""The direction of all imports, and what the rules and the kernels' cache depend on."""

import ast
import graphlib
from pathlib import Path

import pytest

from sparsebeat._support.sources import PACKAGE, sources

LAYERS = [
    ["errors", "_support"],
    ["records", "metrics"],
    ["methods"],
    ["solvers", "sensing"],
    ["bases"],
    ["sparse"],
    ["decoders"],
    ["fidelity"],
    ["codecs"],
    ["sbe"],
    ["stream"],
    ["study.tables", "study.settings", "study.usage", "study.uncertainty", "study.contract"],
    ["study.data"],
    ["study.report"],
    ["study.experiments"],
    ["study.workflow"],
    ["cli"],
]
"""A part may import those of its own line, and of the lines above it."""
EXPERIMENTS = sorted(path.parent.name for path in PACKAGE.glob("study/experiments/*/measure.py"))
PLOTTING = {"matplotlib", "seaborn"}


def within(module, *parts):
    return any(f"{module}.".startswith(f"{part}.") for part in parts)


def layer(module):
    (rank,) = (rank for rank, parts in enumerate(LAYERS) if within(module, *parts))
    return rank


def name(path):
    parts = Path(path).relative_to(PACKAGE).with_suffix("").parts
    return ".".join(part for part in parts if part != "__init__")


def closure(module):
    return {name(path) for path in sources(module) if path.endswith(".py")}


@pytest.fixture(scope="module")
def imports():
    """For each module, all that it imports anywhere in its text, by Python's own parser."""
    found = {}
    for path in PACKAGE.rglob("*.py"):
        modules = found[name(path)] = set()
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                modules |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                assert not node.level, f"{path} has a relative import"
                modules |= {node.module, *(f"{node.module}.{a.name}" for a in node.names)}
    return found


@pytest.fixture(scope="module")
def graph(imports):
    """For each module, those of the package that it imports. The root loads its names lazily."""
    return {
        module: {each[len("sparsebeat.") :] for each in found if each.startswith("sparsebeat.")}
        & imports.keys()
        for module, found in imports.items()
        if module not in ("", "study")
    }


def test_no_import_closes_a_cycle(graph):
    assert set(graphlib.TopologicalSorter(graph).static_order()) >= graph.keys()


def test_imports_point_one_way(graph):
    upward = {
        (module, other)
        for module, others in graph.items()
        for other in others - {"study"}
        if layer(other) > layer(module)
    }
    # An .sbe file is a recording like any other, so the reader knows its format.
    assert upward == {("records.reading", "sbe.format.reading")}


def test_the_library_imports_neither_the_study_nor_its_tools(imports):
    for module, found in imports.items():
        if not within(module, "study", "cli"):
            banned = [e for e in found if within(e, "sparsebeat.study", "snakemake", "seaborn")]
            assert banned == [], module


def test_the_format_depends_on_no_other_part_of_the_codec(graph):
    used = set().union(*(others for module, others in graph.items() if "sbe.format." in module))
    assert {
        each for each in used if within(each, "sbe") and not within(each, "sbe.format")
    } == set()


@pytest.mark.parametrize("experiment", EXPERIMENTS)
def test_measuring_depends_on_nothing_that_draws(imports, experiment):
    for module in closure(f"study.experiments.{experiment}.measure"):
        assert not within(module, "study.report")
        assert not imports[module] & PLOTTING


def test_the_frame_knows_no_experiment_by_name():
    root = Path(__file__).parents[1]
    frame = [
        *PACKAGE.glob("study/workflow/*.py"),
        *(path for path in PACKAGE.glob("study/report/*.py") if path.name != "style.py"),
        *(
            root / f"rules/{name}.smk"
            for name in ("common", "job", "data", "steps", "snippets", "report")
        ),
        *root.glob("scripts/*.py"),
        *root.glob("reports/templates/*"),
        root / "Snakefile",
    ]
    named = [
        (path.name, each) for path in frame for each in EXPERIMENTS if each in path.read_text()
    ]
    # The fidelity test's limits hold for the whole study, but were released under this key.
    assert named == [("common.smk", "diagnostic_fidelity")]


def test_sources_hold_all_that_the_parser_finds(graph):
    for module, others in graph.items():
        if PACKAGE.joinpath(*module.split(".")).with_suffix(".py").exists():
            assert others <= closure(module)


def test_sources_leave_other_modules_out():
    found = closure("study.experiments.hybrid_worst_case.measure")
    assert {"bases.wavelets", "metrics"} <= found
    assert not found & {"study.experiments.wavelet_survey.measure", "study.report.style"}


@pytest.mark.parametrize(
    ("module", "file"), [("decoders.learned", "prior.npz"), ("sbe.format.decoder2", "network.json")]
)
def test_a_shipped_model_is_a_source_of_what_uses_it(module, file):
    assert file in {Path(path).name for path in sources(module)}
