"""Curtailment, against sums by hand and PyWake's own run of a time series."""

import json
from statistics import NormalDist

import numpy as np
import pandas as pd
import pytest
from energy_support import AT_HUB, CT, DIAMETER, HUB, POWER, SPEEDS, LevelStudy, inputs, write_layout
from study_support import inflows

import foamabl
from foamabl.errors import InputError
from foamabl.output.documents.workbook import write_tables

PLAIN = {
    "rotor_wind": "hub",
    "air_density": 1.225,
    "losses": dict.fromkeys(("availability", "electrical", "performance", "environmental"), 0),
}
MODES = {"Mode 0": (POWER, CT), "quiet": (np.minimum(POWER, 1200), 0.6 * CT), "silent": (POWER / 2, 0.3 * CT)}
COUNT = 8760
SPEED, DIRECTION = (np.round(each, 3) for each in (1.3 * inflows(COUNT)[0], inflows(COUNT)[1]))
TIME = pd.date_range("2030-01-01", periods=COUNT, freq="h")
CELSIUS = np.round(8 - 10 * np.cos(TIME.day_of_year.to_numpy() / 58) + np.random.default_rng(1).normal(0, 4, COUNT), 1)
NIGHT = (TIME.hour >= 22) | (TIME.hour < 6)
ROW = [(0, 0), (400, 0), (800, 30), (200, 380)]


@pytest.fixture(scope="module")
def study():
    return LevelStudy()


def kilowatts(speed, mode="Mode 0"):
    return np.interp(speed, SPEEDS, MODES[mode][0], left=0, right=0)


def keywords(folder, rules, places=((0, 0),), **columns):
    curves = [pd.DataFrame({"mode": name, "speed": SPEEDS, "power_kw": p, "ct": c}) for name, (p, c) in MODES.items()]
    pd.concat(curves).to_csv(folder / "modes.csv", index=False)
    found = inputs(folder, places, (SPEED, DIRECTION), **({"temperature": CELSIUS} | columns))
    found |= {"power_curve": folder / "modes.csv", "turbine_mode": "Mode 0"}
    if rules:
        (folder / "rules.csv").write_text(rules)
    return found | {"curtailment": folder / "rules.csv" if rules else None}


def energy(study, folder, rules, places=((0, 0),), **more):
    model = {"wake_model": "none"} if len(places) == 1 else {}
    return foamabl.energy(study, **(keywords(folder, rules, places) | PLAIN | model | more))


def megawatt_hours(result):
    """What each line of the table of losses takes."""
    left = result.gross * np.cumprod([1, *(1 - line.value for line in result.losses)])
    assert left[-1] == pytest.approx(result.net, rel=1e-6)
    return dict(zip((line.name for line in result.losses), -np.diff(left), strict=True))


LOCAL = TIME.tz_localize("UTC").tz_convert("America/Denver")


@pytest.mark.parametrize(
    ("columns", "cells", "stopped"),
    [
        ("direction_from,direction_to", "200,250", (DIRECTION >= 200) & (DIRECTION < 250)),
        ("direction_from,direction_to", "300,40", (DIRECTION >= 300) | (DIRECTION < 40)),
        ("speed_from,speed_to", "8,12", (SPEED >= 8) & (SPEED < 12)),
        ("speed_from,speed_to", "15,", SPEED >= 15),
        ("hour_from,hour_to", "22,6", NIGHT),
        ("hour_from,hour_to,time_zone", "22,6,America/Denver", (LOCAL.hour >= 22) | (LOCAL.hour < 6)),
        ("month_from,month_to", "11,2", TIME.month.isin([11, 12, 1, 2])),
        ("temperature_to", "-2", CELSIUS < -2),
        (
            "month_from,month_to,hour_from,hour_to,speed_to,temperature_from",
            "Apr,Oct,22:00,06:00,6.5,10",
            TIME.month.isin(range(4, 11)) & NIGHT & (SPEED < 6.5) & (CELSIUS >= 10),
        ),
    ],
)
def test_one_turbine_stops_in_exactly_the_records_that_meet_the_rule(study, tmp_path, columns, cells, stopped):
    result = energy(study, tmp_path, f"turbine,{columns},mode\nT1,{cells},stop\n")
    by_hand = kilowatts(SPEED)
    assert megawatt_hours(result)["curtailment: row 2"] == pytest.approx(by_hand[stopped].sum() / 1e3, rel=1e-3)
    assert result.series["T1"].to_numpy() == pytest.approx(np.where(stopped, 0, by_hand), abs=0.1)


def test_overlapping_rules_take_each_kilowatt_hour_once_and_the_strictest_holds(study, tmp_path):
    rules = (
        "name,turbine,direction_from,direction_to,hour_from,hour_to,mode\n"
        "noise,T1,,,22,6,quiet\nsector,T1,200,250,,,stop\nsector,T1,240,260,,,stop\n"
        "village,T1,,,4,8,silent\nagain,T1,210,220,,,stop\n"
    )
    result = energy(study, tmp_path, rules)
    sector, morning = (DIRECTION >= 200) & (DIRECTION < 260), (TIME.hour >= 4) & (TIME.hour < 8)
    steps = [kilowatts(SPEED), np.where(NIGHT, kilowatts(SPEED, "quiet"), kilowatts(SPEED))]
    steps += [steps[-1] * ~sector, np.where(morning, kilowatts(SPEED, "silent"), steps[-1]) * ~sector]
    lost = megawatt_hours(result)
    names = [f"curtailment: {name}" for name in ("noise", "sector", "village", "again")]
    assert [lost[name] for name in names] == pytest.approx([*-np.diff(np.sum(steps, axis=1)) / 1e3, 0], rel=1e-3)
    assert result.net == pytest.approx(steps[-1].sum() / 1e3, rel=1e-3)
    assert result.curtailment_loss == pytest.approx(1 - steps[-1].sum() / steps[0].sum(), rel=1e-4)
    assert "curtailment" not in lost
    stopped = (result.by_direction["direction"] > 205) & (result.by_direction["direction"] < 255)
    assert result.by_direction["net"][stopped].sum() < 0.02 * result.by_direction["gross"][stopped].sum()


def test_a_rule_shorter_than_a_record_takes_its_share_of_that_record(study, tmp_path):
    result = energy(study, tmp_path, "turbine,hour_from,hour_to,mode\nT1,16:10,16:40,stop\n")
    half = kilowatts(SPEED)[TIME.hour == 16].sum() / 2e3
    assert megawatt_hours(result)["curtailment: row 2"] == pytest.approx(half, rel=0.1)
    assert (result.series["T1"][(TIME.hour == 16) & (SPEED > 3.1)] == 0).mean() == pytest.approx(0.5, abs=0.03)


def test_wakes_follow_each_turbines_mode_as_in_pywakes_own_time_series(study, tmp_path, monkeypatch):
    pytest.importorskip("py_wake")
    from py_wake.literature.gaussian_models import Niayifar_PorteAgel_2016
    from py_wake.site import UniformSite
    from py_wake.wind_turbines import WindTurbine
    from py_wake.wind_turbines.power_ct_functions import PowerCtFunctionList, PowerCtTabular

    rules = (
        "turbine,direction_from,direction_to,hour_from,hour_to,speed_to,mode\n"
        "T1,250,290,,,,stop\nT2 T4,,,22,6,,silent\nT3,,,,,7,quiet\n"
    )
    neighbour = write_layout(tmp_path / "next-door.csv", [(-500, -60)], name=["N1"])
    result = energy(study, tmp_path, rules, ROW, neighbours=neighbour)
    tables = [
        PowerCtTabular(SPEEDS, p, "kW", c, ws_cutin=3, ws_cutout=25) for p, c in (*MODES.values(), (0 * CT, 0 * CT))
    ]
    turbine = WindTurbine("made up", DIAMETER, HUB, PowerCtFunctionList("mode", tables))
    model = Niayifar_PorteAgel_2016(UniformSite(ti=float(result.columns["ti_along"].mean())), turbine)
    sector = (DIRECTION >= 250) & (DIRECTION < 290)
    modes = np.array([3 * sector, 2 * NIGHT, SPEED < 7, 2 * NIGHT, 0 * NIGHT])
    on_map = DIRECTION + study.site.frame.bearing_of_north("true")

    def run(modes):
        x, y = np.array([*ROW, (-500, -60)], dtype=float).T
        return model(x, y, wd=on_map, ws=SPEED, time=True, mode=modes).Power.values[:4] / 1e3

    theirs, normal, ours = run(modes), run(0 * modes), result.series[["T1", "T2", "T3", "T4"]].to_numpy().T
    assert result.columns["net"] == pytest.approx(theirs.sum(axis=1) / 1e3, rel=0.003)
    assert np.sqrt(np.mean((ours - theirs) ** 2)) < 15  # kW, of 2,000
    lost = megawatt_hours(result)
    assert sum(lost[f"curtailment: row {row}"] for row in (2, 3, 4)) == pytest.approx(
        (normal - theirs).sum() / 1e3, rel=0.005
    )
    one_by_one = [
        normal.sum(),
        run(modes * [[1], [0], [0], [0], [0]]).sum(),
        run(modes * [[1], [1], [0], [1], [0]]).sum(),
    ]
    assert [lost[f"curtailment: row {row}"] for row in (2, 3)] == pytest.approx(-np.diff(one_by_one) / 1e3, rel=0.05)
    behind = sector & ~NIGHT  # the comparison above can tell: the turbine behind the stopped one gains much
    assert ours[1, behind].sum() > 1.1 * normal[1, behind].sum()

    monkeypatch.setattr("foamabl.analysis.energy.wakes._MOST_WORK", 0)  # the coarsest groups, as for a large farm
    coarse = energy(study, tmp_path, rules, ROW, neighbours=neighbour)
    assert coarse.curtailment_loss == pytest.approx(1 - theirs.sum() / normal.sum(), rel=0.01)


def test_the_grid_limit_caps_the_power_at_the_meter_and_lowers_the_sensitivity(study, tmp_path):
    losses = PLAIN["losses"] | {"electrical": 10}
    result = energy(study, tmp_path, "", ROW, wake_model="none", losses=losses, grid_limit="5000 kW")

    def by_hand(factor):
        return np.minimum(0.9 * 4 * kilowatts(factor * SPEED), 5000).sum() / 1e3

    assert result.net == pytest.approx(by_hand(1), rel=1e-3)
    assert list(megawatt_hours(result))[-1] == "grid_limit"
    assert result.series["farm"].max() == pytest.approx(5000, abs=0.01)
    assert result.sensitivity == pytest.approx((by_hand(1.03) - by_hand(0.97)) / 0.06 / by_hand(1), rel=0.01)


def test_a_tab_file_gives_the_loss_of_a_rule_on_the_wind_and_refuses_one_on_time(study, tmp_path):
    rules = "turbine,direction_from,direction_to,speed_to,mode\nT1,195,255,9,stop\n"
    counts = np.histogram2d(SPEED, (DIRECTION + 15) % 360, [np.arange(41), np.arange(0, 361, 30)])[0]
    head = ["made up", "0 0 80", "12 1 0", " ".join(map(str, 100 * counts.sum(axis=0) / COUNT))]
    bins = np.column_stack([np.arange(1, 41), 1000 * counts / counts.sum(axis=0)])
    np.savetxt(tmp_path / "mast.tab", bins, "%.2f", header="\n".join(head), comments="")
    result = energy(study, tmp_path, rules, climate=tmp_path / "mast.tab", grid_limit=1.5)
    stopped, lost = (DIRECTION >= 195) & (DIRECTION < 255) & (SPEED < 9), megawatt_hours(result)
    assert lost["curtailment: row 2"] == pytest.approx(kilowatts(SPEED)[stopped].sum() / 1e3, rel=0.03)
    assert lost["grid_limit"] == pytest.approx(np.maximum(kilowatts(SPEED) - 1500, 0).sum() / 1e3, rel=0.02)
    for condition, cause in (("month", "has no dates"), ("hour", "has no dates"), ("temperature", "measured temp")):
        with pytest.raises(InputError, match=f"row 2: .*{cause}"):
            energy(
                study,
                tmp_path,
                f"turbine,{condition}_from,{condition}_to,mode\nT1,1,3,stop\n",
                climate=tmp_path / "mast.tab",
            )
    with pytest.raises(InputError, match="with dates"):
        result.series  # noqa: B018


@pytest.mark.parametrize(
    ("rules", "cause"),
    [
        ("turbine,mode\nT1,quiet\nT9,stop\n", "row 3: the turbine 'T9' is not in the layout. The layout has 'T1'"),
        ('turbine,mode\n"T1, T2",stop\n', "the turbine 'T2' is not in the layout"),
        ("turbine,mode\nT1,loud\n", "row 2: the mode must be stop or .*'quiet'"),
        ("turbine,mode\nall,stop\n", "stop all turbines at all times"),
        ("turbine,hour_from (local),hour_to (local),mode\nT1,1,2,stop\n", "--time-zone"),
    ],
)
def test_a_rule_that_cannot_be_applied_is_refused(study, tmp_path, rules, cause):
    with pytest.raises(InputError, match=cause):
        energy(study, tmp_path, rules)


def test_a_rule_is_refused_where_the_record_lacks_its_months_hours_or_temperatures(study, tmp_path):
    whole = pd.read_csv(keywords(tmp_path, "")["climate"])
    no_winter = whole.assign(temperature=whole["temperature"].where(TIME.month > 2))
    for record, rule, cause in (
        (whole[TIME.month < 6], "month_from,month_to\nT1,stop,7,8", "July, August, when part has no record"),
        (whole[::24], "hour_from,hour_to\nT1,stop,22,6", "24 hours apart"),
        (whole.drop(columns="temperature"), "temperature_to\nT1,stop,0", "has measured temperatures"),
        (no_winter, "temperature_to\nT1,stop,0", "never measured in January, February"),
    ):
        record.to_csv(tmp_path / "part.csv", index=False)
        with pytest.raises(InputError, match=cause):
            energy(study, tmp_path, f"turbine,mode,{rule}\n", climate=tmp_path / "part.csv")


def test_doubtful_rules_are_warned_of(study, tmp_path):
    pd.read_csv(keywords(tmp_path, "")["climate"])[TIME.month < 7].to_csv(tmp_path / "part.csv", index=False)
    rules = "turbine,month_from,month_to,hour_from,hour_to,speed_from,mode\nT1,1,2,22,6,,stop\nT1,,,,,60,stop\n"
    result = energy(study, tmp_path, rules, climate=tmp_path / "part.csv", grid_limit=1500)
    texts = " ".join(json.loads(json.dumps(result.to_dict()))["warnings"])
    for words in (
        "are 33% of the record of part, but 16% of a year",
        "taken as UTC",
        "'row 3' never hold",
        "given in MW",
    ):
        assert words in texts


def test_a_long_term_series_meets_frost_as_often_as_the_mast_did(study, tmp_path):
    """Its own temperatures are monthly means, which are never below -5 °C."""
    years = pd.date_range("2028-01-01", "2030-12-31 23:00", freq="h")
    reference = {
        "time": years,
        "speed": np.resize(SPEED[::-1], len(years))[::-1],
        "direction": np.resize(DIRECTION[::-1], len(years))[::-1],
    }
    pd.DataFrame(reference).to_csv(tmp_path / "reference.csv", index=False)
    rules = "turbine,temperature_to,mode\nT1,-5,stop\n"
    result = energy(study, tmp_path, rules, reference=tmp_path / "reference.csv")
    by_hand = kilowatts(SPEED)[CELSIUS < -5].sum() / kilowatts(SPEED).sum()
    assert by_hand > 0.03 and result.curtailment_loss == pytest.approx(by_hand, rel=0.1)
    assert len(result.series) == len(years) and "no measured temperature" in " ".join(n.text for n in result.warnings)
    saved = foamabl.long_term(tmp_path / "mast.csv", tmp_path / "reference.csv", place=AT_HUB).save(
        tmp_path / "long.csv"
    )
    with pytest.raises(InputError, match="only monthly means"):
        energy(study, tmp_path, rules, climate=saved)


def test_sector_management_takes_a_wake_out_of_the_turbulence(study, tmp_path):
    """The wind is from the west or the north, each half of the time. T2 stands three diameters east of T1."""
    wind = np.repeat(SPEED[:4000], 2), np.tile([275.0, 5.0], 4000)

    def effective(rules, places=((0, 0), (240, 0))):
        given = keywords(
            tmp_path, rules and f"turbine,direction_from,direction_to,hour_from,hour_to,mode\n{rules}\n", places
        )
        given["climate"] = inputs(tmp_path, places, wind)["climate"]
        found = foamabl.suitability(study, **given)
        return found.turbulence.effective[-1, 4:9], found

    waked, alone = effective("")[0], effective("", [(240, 0)])[0]
    assert (waked > 1.2 * alone).all()
    upwind_stops, found = effective("T1,250,300,,,stop")
    assert upwind_stops == pytest.approx(alone, rel=1e-3)
    assert found.turbulence.wake_centre[1, 6] == pytest.approx(found.turbulence.ambient[1, 6], rel=1e-3)
    assert "sector management" in found.checks["effective_turbulence"].basis
    # Half of the time does half of the damage, which goes as the tenth power.
    assert effective("T2,250,300,,,stop")[0] == pytest.approx(alone * 0.5**0.1, rel=1e-3)
    derated = effective("T1,250,300,,,silent")[0]
    assert (alone < derated).all() and (derated < waked).all()
    assert effective("T1,250,300,22,6,stop")[0] == pytest.approx(waked)


@pytest.mark.parametrize(
    ("cell", "meant"),
    [
        ("WEA 2, Süd; T4", [1, 3]),
        ("wea 2 WEA 2, Süd", [0, 1]),
        ("WEA 2, =1+1 and T4", [0, 2, 3]),
        ("'=1+1/T4,", [2, 3]),
        ("WEA 2, WEA 9", "'WEA 9' is not"),
        ("T9 T4", "'T9' is not"),
    ],
)
def test_a_cell_may_list_names_that_hold_commas_and_spaces(study, tmp_path, cell, meant):
    given = keywords(tmp_path, f'turbine,mode\n"{cell}",silent\n', ROW) | PLAIN | {"wake_model": "none"}
    write_layout(given["turbines"], ROW, name=["WEA 2", "WEA 2, Süd", "=1+1", "T4"])
    if isinstance(meant, str):
        with pytest.raises(InputError, match=meant):
            foamabl.energy(study, **given)
    else:
        assert np.flatnonzero(foamabl.energy(study, **given).columns["curtailment_loss"]).tolist() == meant


@pytest.mark.parametrize(("usual", "raises"), [("silent", True), ("quiet", False), ("Mode 0", False)])
def test_a_rule_that_raises_a_turbines_energy_is_warned_of(study, tmp_path, usual, raises):
    result = energy(study, tmp_path, "turbine,hour_from,hour_to,mode\nall,22,6,quiet\n", turbine_mode=usual)
    assert (result.curtailment_loss < 0) == any("yields more" in note.text for note in result.warnings) == raises


def test_the_json_and_the_workbook_have_p50_to_p99_for_1_10_and_20_years(study, tmp_path):
    result = energy(study, tmp_path, "", uncertainties={"long_term": 1})
    write_tables(tmp_path / "t.xlsx", result)
    found, sheets = result.to_dict(), pd.read_excel(tmp_path / "t.xlsx", sheet_name=None, engine="openpyxl")
    assert sheets["Exceedance"]["years"].tolist() == [1, 10, 20]
    for row, period in zip(
        sheets["Exceedance"].to_dict("records"), ("one_year", "ten_years", "twenty_years"), strict=True
    ):
        assert row == pytest.approx(found[period] | {"years": row["years"]})
        assert row["uncertainty"] == pytest.approx(np.linalg.norm([line[period] for line in found["uncertainties"]]))
        spread = NormalDist(result.net, result.net * row["uncertainty"])
        assert [spread.cdf(row[f"p{p}"]) for p in (50, 75, 90, 99)] == pytest.approx([0.5, 0.25, 0.1, 0.01])
    assert found["p99"] == result.p99 == found["twenty_years"]["p99"] == pytest.approx(sheets["Farm"]["p99"][0])
    released = "gross wake_loss net capacity_factor p50 p75 p90 p75_one_year p90_one_year"
    assert " ".join(sheets["Farm"]).startswith(released)  # a user's formulas refer to these by their place
