import numpy as np
import pandas as pd
import pytest

from sparsebeat.errors import InputError
from sparsebeat.study.report.closeness import table_changes
from sparsebeat.study.report.comparison import read_cells
from sparsebeat.study.report.noise import Declaration, Declarations, Noise
from sparsebeat.study.settings import read_yaml
from sparsebeat.study.workflow.launching import workflow_root

DECLARED = Declarations.read(workflow_root() / "config" / "verify.yaml")
PUBLISHED = [
    path
    for path in sorted(workflow_root().glob("reports/published/tables/*.csv"))
    if not path.stem.endswith("_timing")
]
LONG = 10
NOISY = Noise("test", relative=0.2, shift=0.01, tips=True)


def table(**columns):
    return pd.DataFrame(columns).astype(str)


def changes(old, new, noise=NOISY, **rest):
    return table_changes(old, new, Declaration({"*": noise}, **rest))


def numeric_columns(cells, declared):
    """Yield the columns that hold only numbers, with NaN for zeros and the like."""
    for name in (name for name in cells if not declared.noise_of(name).label):
        values = pd.to_numeric(cells[name], errors="coerce")
        if values.notna().sum() == (cells[name] != "").sum():
            values = values.astype(float).where(np.isfinite(values) & (values != 0))
            if values.notna().any():
                yield name, values


def with_values(cells, name, values):
    return cells.assign(**{name: cells[name].mask(values.notna(), values.map("{:.8g}".format))})


def fails(cells, name, values, declared):
    """Tell whether other values in one column are a fault. Leaving out the rest saves time."""
    kept = cells[[column for column in cells if column in (name, *declared.rows)]]
    return bool(table_changes(kept, with_values(kept, name, values), declared).faults)


@pytest.mark.parametrize("path", PUBLISHED, ids=lambda path: path.stem)
def test_any_column_of_a_published_table_that_shifts_by_under_two_per_cent_fails(path):
    cells, declared = read_cells(path), DECLARED.of_table(path.stem)
    for name, values in numeric_columns(cells, declared):
        # One value alone cannot show a shift apart from its own noise.
        if values.nunique() > 1:
            assert fails(cells, name, 1.019 * values, declared), name


@pytest.mark.parametrize("path", PUBLISHED, ids=lambda path: path.stem)
def test_one_tripled_value_of_a_long_published_table_fails(path):
    cells, declared = read_cells(path), DECLARED.of_table(path.stem)
    for name, values in numeric_columns(cells, declared) if len(cells) >= LONG else ():
        # A count of one may well become three. Take the least value that stands above its noise.
        clear = values[values.abs() > declared.noise_of(name).reach(values, values)].abs()
        if len(clear):
            tripled = 3 * values.where(values.index == clear.idxmin())
            assert fails(cells, name, tripled, declared), name


def test_no_declared_noise_is_wide_enough_to_hide_those_faults():
    for declared in DECLARED.tables.values():
        for noise in declared.columns.values():
            assert noise.relative <= 0.5
            assert noise.shift <= 0.015


def test_every_experiment_declares_its_tables():
    file = read_yaml(workflow_root() / "config" / "verify.yaml")
    patterns = {each.strip() for key in file["tables"] for each in key.split("|")}
    for name in read_yaml(workflow_root() / "config" / "config.yaml")["experiments"]:
        assert f"{name}_*" in patterns


def test_an_undeclared_table_is_held_to_rounding():
    declared, old = DECLARED.of_table("mine_scores"), table(r2=[0.91234567, 0.5], ok=["yes", "no"])
    assert not table_changes(old, old.replace("0.91234567", "0.91234568"), declared).faults
    assert table_changes(old, old.replace("0.91234567", "0.9124"), declared).faults
    assert table_changes(old, old.replace("yes", "no"), declared).faults


def test_one_window_of_few_may_tip():
    old = table(**{"Windows": [4220, 4220], "The same within each record (%)": [82.857143, 80]})
    declared = DECLARED.of_table("sensor_design_trust")
    assert not table_changes(old, old.replace("80.0", "82.857143"), declared).faults
    assert table_changes(old, old.replace("80.0", "90"), declared).faults
    assert table_changes(old, old.assign(Windows=["4220", "4219"]), declared).faults


@pytest.mark.parametrize("count", [2, 5, 30, 500])
def test_scatter_within_the_noise_is_no_shift(count):
    rng = np.random.default_rng(count)
    for _ in range(20):
        values = rng.uniform(1, 100, count)
        scattered = values * rng.uniform(0.9, 1.1, count)
        assert not changes(table(x=values), table(x=scattered)).faults


@pytest.mark.parametrize("cell", ["{}", "{} (1 to 2)", "m = 39, {:,.3f} bit/s"])
def test_a_shift_shows_through_scatter_also_among_words(cell):
    rng = np.random.default_rng(0)
    values = rng.uniform(500, 1500, 100)
    old, new = (
        table(x=list(map(cell.format, each)))
        for each in (values, values * rng.normal(0.981, 0.005, 100))
    )
    assert changes(old, new).faults == ["'x' as a whole moved by -1.9 %"]


def test_r2_is_held_by_its_distance_from_one():
    noise = Noise("test", relative=0.2, origin=1, shift=0.01)
    old = table(r2=[0.99, 0.999, 0.5])
    assert not changes(old, table(r2=[0.989, 0.999, 0.45]), noise).faults
    assert changes(old, table(r2=[0.99, 0.998, 0.5]), noise).faults
    assert changes(old, table(r2=[0.9895, 0.99895, 0.475]), noise).faults


def test_labels_may_tip_in_the_declared_share_of_rows_and_are_shown():
    old = table(grade=["waves"] * 8, passes=["yes"] * 8)
    one = table(grade=["rhythm"] + ["waves"] * 7, passes=["no"] + ["yes"] * 7)
    found = changes(old, one, tipped=0.1)
    assert (len(found.tipped), found.faults) == (2, [])
    assert changes(old, one).faults
    assert changes(old, one, Noise("test"), tipped=0.1).faults
    assert changes(old, one.assign(passes=["yes"] * 7 + [""]), tipped=0.1).faults


def test_named_rows_may_change_places_and_a_declared_share_may_be_replaced():
    old = table(name=list("abcc"), x=[1, 2, 4, 8])
    swapped = table(name=list("bcac"), x=[2, 4, 1, 8])
    assert changes(old, swapped).faults
    assert not changes(old, swapped, rows=["name"]).faults
    other = table(name=list("adcc"), x=[1, 7, 4, 8])
    assert changes(old, other, rows=["name"]).faults
    found = changes(old, other, rows=["name"], replaced=0.25)
    assert (len(found.tipped), found.faults) == (2, [])
    assert changes(old, other.iloc[1:], rows=["name"], replaced=0.25).faults
    assert changes(old, other.replace("8", "24"), rows=["name"], replaced=0.25).faults


def test_under_a_new_heading_the_other_columns_are_still_compared():
    found = changes(table(a=[1], b=[2]), table(c=[1], b=[6]))
    assert found.faults[0] == "columns ['a'] -> ['c']"
    assert "'b' moved" in found.faults[1]
    assert changes(table(a=[1]), table(c=[1])).faults == ["columns ['a'] -> ['c']"]


def test_a_table_without_rows_compares():
    assert not changes(table(a=[]), table(a=[]), rows=["a"]).faults
    assert changes(table(a=[]), table(a=["x"]), rows=["a"]).faults


def test_a_misspelt_declaration_is_named(tmp_path):
    text = (workflow_root() / "config" / "verify.yaml").read_text(encoding="utf-8")
    path = tmp_path / "verify.yaml"
    path.write_text(text.replace("noise: float64", "noise: flaot64"), encoding="utf-8")
    with pytest.raises(InputError, match="flaot64"):
        Declarations.read(path)
