"""A field is a flag, a keyword and a key of a file, and all three read the same values."""

import inspect
import json
import re

import click
import numpy as np
import pytest
from click.testing import CliRunner
from support import foamabl_command

import foamabl
from foamabl import InputError, Spec
from foamabl.cli.options import SettingsCommand
from foamabl.spec import climate, energy, inflow, jobs, logs, results
from foamabl.spec.base import setting
from foamabl.spec.case_file import has_remarks, read_settings, write_settings
from foamabl.spec.signature import takes_settings
from foamabl.study import slurm

WIND = {"speed": 8, "direction": 270, "atmosphere": "boundary-layer"}
PROFILE = ("profile", "--speed", 5, "--z0", 0.1, "--json")
RIDGE = ("model", "seeing", "--hill-height", 300, "--half-width", 1000, "--z0", 0.01, "--ustar", 0.58)


def test_one_new_field_gives_a_flag_a_keyword_its_help_and_its_check():
    class More(energy.YieldSpec):
        ice_days: float = setting(3.0, "DAYS", "Days of icing a year.", ge=0, le=366)

    @click.command(cls=SettingsCommand)
    def command(settings: More):
        click.echo(repr(settings.given()))

    @takes_settings(More)
    def function(**settings):
        """Made up."""

    def run(*words):
        return CliRunner().invoke(command, words)

    assert run("--ice-days", "7", "--loss", "ice=1").stdout == "{'losses': {'ice': 1.0}, 'ice_days': 7.0}\n"
    assert "--ice-days 400 is refused: it must be from 0 to 366." in str(run("--ice-days", "400").exception)
    assert re.search(r"uncertainty:\n.*--ice-days DAYS +Days of icing a year. Default: 3\.", run("--help").stdout, re.S)
    assert "ice_days" in inspect.signature(function).parameters
    assert "Days of icing a year." in function.__doc__


@pytest.mark.parametrize(
    ("model", "function"),
    [
        (logs.TrackSpec, foamabl.read_track),
        (logs.ScoreSpec, foamabl.compare),
        (logs.ScoreSpec, foamabl.report),
        (logs.SeasonSpec, foamabl.season),
        (results.ExportSpec, foamabl.export),
        (results.ForecastSpec, foamabl.forecast),
        (results.GustSpec, foamabl.Probes.statistics),
        (results.PollenSpec, foamabl.pollen_plume),
        (inflow.InflowSpec, foamabl.apply_inflow),
        (inflow.ExistingCaseSpec, foamabl.apply_inflow),
        (jobs.JobSpec, slurm.submit),
    ],
)
def test_the_default_in_the_help_is_the_one_that_the_function_uses(model, function):
    parameters = inspect.signature(function).parameters
    for name, field in model.model_fields.items():
        assert field.is_required() or (field.default or None) == (parameters[name].default or None), name


def test_a_keyword_of_another_function_is_refused():
    with pytest.raises(InputError, match="Unknown setting 'iec_class'"):
        foamabl.energy("study", iec_class="IIA")


def test_a_profile_is_not_held_to_the_limits_of_a_case():
    assert foamabl_command(*PROFILE, "--height", 1500, "--obukhov-length", "inf").exit_code == 0


def test_a_climate_takes_numpy_values():
    spec = climate.ClimateSpec.parse({"mast": np.array([57.2, -7.4, 80]), "sectors": np.int64(16)})
    assert (spec.mast, spec.sectors) == (((57.2, -7.4, 80),), 16)


def test_each_setting_of_a_case_is_in_one_topic_and_keeps_its_flat_name():
    spec = Spec(**WIND, z0=0.1, top=900).model_copy(update={"speed": 5.0})
    topics = (spec.site, spec.layers, spec.wind, spec.air, spec.solver, spec.farm, spec.eddies)
    pairs = [pair for topic in topics for pair in topic]
    assert len(pairs) == len(dict(pairs))
    assert dict(pairs) == spec.model_dump(exclude={"format"})
    assert (spec.speed, spec.wind.speed, spec.layers.given(), spec.air.rotates) == (5, 5, {"top": 900}, True)
    shown = foamabl_command("new-case", "--help").stdout
    assert re.search(r"\nOptions:\n.*--force.*\nWind:\n[^:]*--speed.*\nTurbines:\n", shown, re.DOTALL)


def test_only_a_users_own_comment_counts_as_a_remark(tmp_path):
    write_settings(file := tmp_path / "case.toml", Spec(**WIND).model_dump())
    text = file.read_text() + "# Another number starts from other eddies. Default: 0.\n"  # as release 14b9aab wrote it
    for more, expected in (("", False), ("# Ask the client.\n", True)):
        file.write_text(text + more)
        assert has_remarks(file) == expected


@pytest.mark.parametrize(
    ("name", "value", "spellings"),
    [
        ("temperature", 288.15, [288.15, "288.15", "288,15 K", "15C", "15 °C", "15℃", "15 deg C", "59F", "59°F"]),
        ("temperature", 233.15, ["-40C", "-40f", "\u221240 celsius"]),
        ("water_temperature", 10, [10, "10", "10C", "283.15K", "50F"]),
        ("water_temperature", 0, [0, "273.15 kelvin", "32F"]),
        ("inversion_strength", 5, [5, "5K", "5C", "9F"]),
        ("lapse_rate", 5, [5, "5K/km", "5 °C/km", "9F/km"]),
    ],
)
def test_a_temperature_takes_a_unit_as_a_keyword_and_in_a_file(name, value, spellings, tmp_path):
    for typed in spellings:
        (file := tmp_path / "case.toml").write_text(f"{name} = {json.dumps(typed)}")
        for spec in (Spec(**WIND, **{name: typed}), Spec.parse(read_settings(file, WIND))):
            assert spec.model_dump()[name] == value, typed


@pytest.mark.parametrize(
    ("name", "typed", "words"),
    [
        ("temperature", 15, "read as kelvin. Did you mean 15C?"),
        ("temperature", 86, "Did you mean 86F?"),
        ("temperature", "288C", "between 180K and 340K."),
        ("temperature", "nan", "between 180K and 340K."),
        ("temperature", "15°", "such as 15C, 288K or 59F"),
        ("water_temperature", 285, "read as degrees Celsius. Did you mean 285K?"),
        ("inversion_strength", "288K", "from 0 to 20 K"),
        ("lapse_rate", "0.65K/100m", "cannot be read"),
    ],
)
def test_a_temperature_that_cannot_be_meant_is_refused(name, typed, words):
    with pytest.raises(InputError, match=re.escape(words)):
        Spec.parse(WIND | {name: typed})


def test_commands_and_functions_without_a_case_take_units_too():
    assert json.loads(foamabl_command(*PROFILE, "--temperature", "-5C").stdout)["theta"][0] == 268.15
    assert foamabl.wind_profile(5, 0.1, temperature="-5C").surface_temperature == 268.15
    assert foamabl.boundary_layer(8, 0.03, latitude=56, temperature="-5C").surface_temperature == 268.15
    bare = foamabl_command(*RIDGE, "--theta-star", 0.1, "--temperature", 273.15).stdout
    assert foamabl_command(*RIDGE, "--theta-star", "0.18F", "--temperature", "0C").stdout == bare != ""
    for words in (PROFILE, (*RIDGE, "--theta-star", 0.1)):
        refused = foamabl_command(*words, "--temperature", 10)
        assert (refused.exit_code, "Did you mean 10C?" in refused.stderr) == (2, True)
