from pathlib import Path

import pytest
from snakemake.utils import update_config

from sparsebeat.errors import InputError
from sparsebeat.study.settings import dataset_names, read_yaml
from sparsebeat.study.workflow.configuration import validate

ROOT = Path(__file__).parents[3]


def config_with(overrides):
    config = read_yaml(ROOT / "config" / "config.yaml")
    update_config(config, overrides)
    return config


@pytest.mark.parametrize(
    ("file", "allowed"), [("quick", None), ("demo", {"demo"}), ("analyze", {"own"})]
)
def test_the_shipped_configs_are_valid_and_the_offline_ones_need_no_database(file, allowed):
    config = config_with(read_yaml(ROOT / "config" / f"{file}.yaml"))
    config["datasets"]["own"] = {"paths": ["ecg.csv"]}
    validate(config, ROOT)
    used = {name for e in config["experiments"] for name in dataset_names(config[e]).values()}
    assert used == allowed if allowed else used.isdisjoint({"demo", "own"})


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"mirorr": "x"}, "mirorr: unknown key. Did you mean 'mirror'?"),
        ({"wavelet_survey": {"windows": {"lenght": 4}}}, "wavelet_survey.windows.lenght: unknown"),
        ({"datasets": {"ptb": {"record": []}}}, "datasets.ptb.record: unknown key"),
        ({"datasets": {"ptb": {"paths": ["x"]}}}, "exactly one of database, paths and demo_parts"),
        ({"batches": 0}, "batches: 0 is less than the minimum of 1"),
        ({"batches": 2.0}, "batches: 2.0 is not of type 'integer'"),
        ({"name": "../x"}, "name: '../x' does not match"),
        ({"name": "published"}, "name: 'published' does not match"),
        ({"experiments": ["wavelet_survy"]}, "Did you mean 'wavelet_survey'?"),
        ({"weighted_l1": {"dataset": "mitdbb"}}, "weighted_l1.dataset: datasets has no 'mitdbb'"),
        ({"recovery_leaderboard": {"extra_methods": ["absent:X"]}}, "no module 'absent'"),
    ],
)
def test_a_wrong_key_or_value_is_refused_by_name(overrides, message):
    with pytest.raises(InputError) as caught:
        validate(config_with(overrides), ROOT)
    assert message in str(caught.value)


def test_values_from_the_command_line_get_their_types():
    sensing = {"trials": "4", "density": "5e-2", "factors": ["2"], "records": ["007"]}
    config = config_with({"partial": "true", "gaussian_sensing": sensing})
    validate(config, ROOT)
    assert config["partial"] is True
    assert [config["gaussian_sensing"][key] for key in sensing] == [4, 0.05, [2], ["007"]]


def test_no_section_lets_an_unknown_key_through():
    def mappings(node, path):
        if isinstance(node, dict):
            yield path
            for key, value in node.items():
                yield from mappings(value, [*path, key])

    for path in mappings(config_with({}), []):
        # These keys are the names of readings, which a user's own judge makes up.
        if path == ["outside_judges", "tolerances"]:
            continue
        overrides = {"misspelt": 1}
        for key in reversed(path):
            overrides = {key: overrides}
        with pytest.raises(InputError, match="misspelt"):
            validate(config_with(overrides), ROOT)
