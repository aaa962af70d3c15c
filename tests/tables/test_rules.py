"""Curtailment rules as people type them."""

import datetime

import numpy as np
import openpyxl
import pytest

from foamabl.errors import InputError
from foamabl.tables.rules import read_rules


def read(folder, text):
    (path := folder / "rules.csv").write_text(text)
    return read_rules(path)


@pytest.mark.parametrize(
    ("columns", "cells", "words"),
    [
        ("direction_from;direction_to", "350;20", "in wind from 350° to 20°"),
        ("Sector start;Sector end", "W;N", "in wind from 270° to 0°"),  # W is also a unit
        ("direction_from;direction_to", "0;360", "at all times"),
        ("speed_from (kn);speed_to (kn)", "10;", "at 5.144 m/s or more"),
        ("Min wind speed [m/s];Max wind speed [m/s]", "3,5;6,5", "at 3.5 to 6.5 m/s"),
        ("hour_from;hour_to", "10 PM;06:30", "from 22:00 to 06:30"),
        ("hour_from;hour_to", "22,5;24", "from 22:30 to 24:00"),
        ("hour_from;hour_to", "0;24", "at all times"),
        ("month_from;month_to", "Nov;february", "from November to February"),
        ("month_from;month_to", "7;7", "in July"),
        ("month_from;month_to", "4;3", "at all times"),
        ("temperature_from (°F);temperature_to (°F)", "50;-", "at 10 °C or more"),
        ("temperature_to;comment", "-20 °C;too cold for the steel", "below -20 °C"),
    ],
)
def test_a_condition_is_read(tmp_path, columns, cells, words):
    (rule,) = read(tmp_path, f"Turbine;{columns};Mode\nT1;{cells};Stop\n").rules
    assert (rule.row, rule.turbines, rule.mode, rule.in_words) == (2, "T1", None, words)


def test_a_range_holds_its_start_and_not_its_end(tmp_path):
    (rule,) = read(
        tmp_path, "turbine,direction_from,direction_to,month_from,month_to,mode\nT1,350,10,12,1,stop\n"
    ).rules
    directions = np.array([349.9, 350 - 1e-9, 360, 0, 9.9, 10 - 1e-9, 180])
    assert rule.conditions["direction"].holds(directions).tolist() == [0, 1, 1, 1, 1, 0, 0]
    assert np.flatnonzero(rule.conditions["month"].holds(np.arange(12))).tolist() == [0, 11]


@pytest.mark.parametrize(
    "text",
    [
        "turbine,hour_from (Europe/Berlin),hour_to (Europe/Berlin),mode\nT1,22,6,stop\n",
        "turbine,hour_from,hour_to,mode,time zone\nT1,22,6,stop,Europe/Berlin\n",
        "Time zone: Europe/Berlin\nturbine,hour_from,hour_to,mode\nT1,22,6,stop\n",
    ],
)
def test_the_table_may_name_its_clock(tmp_path, text):
    assert read(tmp_path, text).zone == "Europe/Berlin"


def test_a_workbook_with_times_of_day_is_read(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["turbine", "hour_from", "hour_to", "mode"])
    book.active.append([7, datetime.time(22, 30), datetime.timedelta(hours=24), "Mode 2"])
    book.save(tmp_path / "rules.xlsx")
    (rule,) = read_rules(tmp_path / "rules.xlsx").rules
    assert (rule.turbines, rule.mode, rule.in_words) == ("7", "Mode 2", "from 22:30 to 24:00")


@pytest.mark.parametrize(
    ("columns", "cells", "cause"),
    [
        ("weekday", "Sunday", "'weekday' is not understood"),
        ("direction_from", "30", "row 2: only one of direction_from and direction_to"),
        ("direction_from,direction_to", "30,30", "never or always"),
        ("direction_from,direction_to", "999,999", "between 0 and 360"),
        ("speed_from,speed_to", "12,6", "must be below"),
        ("hour_from,hour_to", "22.30,6", "with a colon"),
        ("hour_from,hour_to", "2200,600", "between 0 and 24"),
        ("hour_from,hour_to", "sunset,sunrise", "not a time of day"),
        ("month_from,month_to", "0,3", "from 1 to 12"),
        ("temperature_from", "283", "Write °C"),
        ("time_zone", "Mars/Olympus", "not a known time zone"),
    ],
)
def test_a_doubtful_condition_is_refused(tmp_path, columns, cells, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, f"turbine,{columns},mode\nT1,{cells},stop\n")


@pytest.mark.parametrize(("row", "cause"), [(",5,stop", "names no turbine"), ("T1,5,", "has no mode")])
def test_a_rule_needs_a_turbine_and_a_mode(tmp_path, row, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, f"turbine,speed_to,mode\n{row}\n")
