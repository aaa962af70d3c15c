"""The energy against sums by hand, PyWake run directly, and the normal distribution's tables."""

import sys

import numpy as np
import pandas as pd
import pytest
from energy_support import AT_HUB, HUB, LevelStudy, by_hand, inputs, write_layout, write_turbine
from study_support import MAST, ORIGIN, TURBINE, Z0, MadeUpStudy, inflows, true_wind, write_series

from foamabl.analysis.energy.air import density_aloft
from foamabl.analysis.energy.api import energy
from foamabl.errors import FoamablWarning, InputError

PLAIN = {"air_density": 1.225, "rotor_wind": "hub", "wake_model": "none"}


@pytest.fixture(scope="module")
def flat():
    return LevelStudy()


def lines(result):
    return {line.name: line for line in result.uncertainties}


def test_gross_yield_on_flat_ground_is_the_series_summed_by_hand(flat, tmp_path):
    given = inputs(tmp_path, mast=(*ORIGIN, 40))
    at_40 = pd.read_csv(given["climate"])["speed"].to_numpy()
    at_hub = at_40 * np.log(HUB / Z0) / np.log(40 / Z0)
    assert energy(flat, **given).gross == pytest.approx(by_hand(at_hub * (1.2156 / 1.225) ** (1 / 3)), rel=0.01)
    assert energy(flat, **given, **PLAIN).gross == pytest.approx(by_hand(at_hub), rel=0.001)
    up, across = np.meshgrid(*[np.linspace(-40, 40, 401)] * 2)
    over_rotor = np.cbrt(np.mean(np.log((HUB + up[np.hypot(up, across) <= 40]) / Z0) ** 3)) / np.log(HUB / Z0)
    assert energy(flat, **given, air_density=1.225).gross == pytest.approx(by_hand(at_hub * over_rotor), rel=0.001)


def test_thin_air_lowers_the_power_and_leaves_the_cut_out_speed(flat, tmp_path):
    assert density_aloft(np.array([0, 1000, 3000])) == pytest.approx([1.225, 1.1116, 0.9091], abs=3e-4)  # ICAO's table
    for speed, share in ((8.0, 0.8), (20.0, 1.0)):
        given = inputs(tmp_path, wind=(np.full(360, speed), np.arange(360.0)))
        thin = energy(flat, **given, **PLAIN | {"air_density": 0.8 * 1.225})
        assert thin.gross == pytest.approx(share * by_hand(speed), rel=0.015)
    stormy = inputs(tmp_path, wind=(np.tile([24.5, 25.5], 180), np.arange(360.0)))
    for density in (1.0, 1.4):
        assert energy(flat, **stormy, **PLAIN | {"air_density": density}).gross == pytest.approx(8760)


def test_the_density_is_the_masts_and_a_wtg_gives_its_own_table_back(flat, tmp_path):
    wind = (np.tile([8.0, 24.5], 180), np.arange(360.0))
    cold = energy(flat, **inputs(tmp_path, wind=wind, temperature_c=-10, pressure_hpa=1000), wake_model="none")
    assert cold.columns["air_density"] == pytest.approx(1.324, abs=1e-3)  # dry air, from a table
    given = inputs(tmp_path, wind=wind, temperature_c=15, pressure_hpa=1013)
    high = energy(LevelStudy(4, ground=lambda east, north: 1000 + 0 * east), **given, wake_model="none")
    assert high.columns["air_density"] == pytest.approx(1.076, abs=2e-3)
    assert any("reduced to sea level" in note.text for note in high.notes)

    tables = "".join(
        f'<PerformanceTable AirDensity="{density}"><StartStopStrategy HighSpeedCutOut="25"/>'
        + "".join(f'<DataPoint WindSpeed="{u}" PowerOutput="{p}" ThrustCoEfficient="0.5"/>' for u, p in points)
        + "</PerformanceTable>"
        for density, points in ((1.225, [(3, 0), (8, 9e5), (12, 2e6), (25, 2e6)]), (1.0, [(3, 0), (8, 4e5), (25, 2e6)]))
    )
    (tmp_path / "two.wtg").write_text(f"<WindTurbineGenerator>{tables}</WindTurbineGenerator>")
    thin = energy(flat, **given | {"power_curve": tmp_path / "two.wtg"}, **PLAIN | {"air_density": 1.0})
    assert thin.gross == pytest.approx(8.76 * (400 + 1953) / 2, rel=0.001)


def test_speed_ups_turning_classes_and_several_masts_reach_the_turbine(tmp_path):
    speed, direction = inflows()
    given = inputs(tmp_path, [np.subtract(TURBINE[:2], ORIGIN)], true_wind(MAST, speed, direction), MAST)
    expected = by_hand(true_wind(TURBINE, speed, direction)[0])
    study = MadeUpStudy(12, ("D", "F"))
    assert energy(study, **given, **PLAIN).gross == pytest.approx(expected, rel=0.004)
    shares = {"stability_shares": "D=50,F=50"}
    climate = study.climate(given["climate"], mast=MAST, power_curve=given["power_curve"], air_density=1.225, **shares)
    both = climate.at(*TURBINE).overall["gross_yield"][0]
    assert both > 1.05 * expected and energy(study, **given, **PLAIN, **shares).gross == pytest.approx(both, rel=0.002)

    second = write_series(tmp_path / "second.csv", *true_wind(TURBINE, 1.05 * speed, direction))
    two = energy(study, **given | {"climate": [given["climate"], second], "mast": [MAST, TURBINE]}, **PLAIN)
    assert two.gross == pytest.approx(by_hand(true_wind(TURBINE, 1.05 * speed, direction)[0]), rel=0.002)
    assert lines(two)["flow_model"].source == "computed"
    assert lines(two)["flow_model"].value == pytest.approx(0.049, abs=0.003)


def test_two_heights_of_one_mast_give_the_error_of_the_shear(flat, tmp_path):
    speed, direction = inflows(500)
    given = inputs(tmp_path, wind=(speed, direction))
    lower = write_series(tmp_path / "low.csv", speed * np.log(20 / Z0) / np.log(40 / Z0) * 0.5**0.1, direction)
    given |= {"climate": [given["climate"], lower], "mast": [(*ORIGIN, 40), (*ORIGIN, 20)]}
    found = lines(energy(flat, **given, **PLAIN))
    assert (found["vertical"].source, found["flow_model"].source) == ("computed", "assumed")
    assert 0.1 * np.log(80 / 40) < found["vertical"].value < 0.1 * np.log(80 / 20)


def test_horns_rev_is_what_pywake_gives_when_run_directly(tmp_path):
    from py_wake.examples.data.hornsrev1 import V80, Hornsrev1Site, ct_curve, power_curve, wt_x, wt_y
    from py_wake.literature.gaussian_models import Niayifar_PorteAgel_2016

    site = Hornsrev1Site(ti=2.4 * 0.41 / np.log(70 / 0.0002))
    direct = Niayifar_PorteAgel_2016(site, V80())(wt_x, wt_y, ws=np.arange(3, 26))
    rose, tops = site.ds.isel(wd=slice(12)), np.arange(0.25, 40, 0.25)
    below = 1 - np.exp(-((np.append(0, tops)[:, None] / rose.Weibull_A.values) ** rose.Weibull_k.values))
    with (tmp_path / "sea.tab").open("w") as tab:
        print("Horns Rev\n52 15 70\n12 1 0\n", *100 * rose.Sector_frequency.values, file=tab)
        np.savetxt(tab, np.column_stack([tops, 1000 * np.diff(below, axis=0)]), "%.5f")
    table = {"speed": power_curve[:, 0], "power_w": power_curve[:, 1], "ct": ct_curve[:, 1]}
    pd.DataFrame(table).to_csv(tmp_path / "v80.csv", index=False)
    origin = (500_000.0, 5_800_000.0)
    places = np.column_stack([wt_x, wt_y]) - [np.mean(wt_x), np.mean(wt_y)]
    layout = write_layout(tmp_path / "layout.csv", places, origin, hub_height=70)
    sea = LevelStudy(z0=0.0002, size=14_000, origin=origin, water=lambda east, north: np.ones_like(east))

    ours = energy(sea, tmp_path / "sea.tab", layout, tmp_path / "v80.csv", mast=(*origin, 70), air_density=1.225)
    free, waked = (1e3 * direct.aep(with_wake_loss=wakes).sum(["wd", "ws"]).values for wakes in (False, True))
    assert ours.gross == pytest.approx(free.sum(), rel=0.01)
    assert ours.columns["gross"] * (1 - ours.columns["wake_loss"]) == pytest.approx(waked, rel=0.01)
    assert ours.wake_loss == pytest.approx(1 - waked.sum() / free.sum(), abs=0.002)


@pytest.mark.parametrize("model", ["niayifar", "turbopark"])
def test_a_wake_follows_the_local_wind_on_the_map(tmp_path, model):
    """The flow turns the wind by 20 degrees, and true north is 4.8 degrees off the map's."""
    study = MadeUpStudy(12, turn=lambda east, direction: 20 + 0 * east)
    bearings = np.radians(90 + study.site.frame.true_north + np.array([0, -14, 14]))
    places = [(0, 0), *(800 * np.column_stack([np.sin(bearings), np.cos(bearings)]))]
    given = inputs(tmp_path, places, (np.linspace(6, 9, 500), np.full(500, 270.0)))
    front, behind, left, right = energy(study, **given, wake_model=model).columns["wake_loss"]
    assert front == 0 and behind > 0.15 and max(left, right) < 0.01 and left == pytest.approx(right, abs=0.003)


def test_types_differ_and_neighbours_only_cast_wakes(flat, tmp_path):
    given = inputs(tmp_path, [(0, 0), (400, 300)])
    both = energy(flat, **given)
    given |= {"power_curve": [given["power_curve"], write_turbine(tmp_path / "Three.csv", 1.5)]}
    write_layout(given["turbines"], [(400, 300)], type="three")
    neighbours = write_layout(tmp_path / "others.csv", [(0, 0), (9000, 9000)], type="two-megawatt.csv")
    one = energy(flat, **given, neighbours=neighbours)
    assert one.gross == pytest.approx(1.5 * both.columns["gross"][1], rel=1e-4)
    assert one.wake_loss == pytest.approx(both.columns["wake_loss"][1], rel=0.01) and one.wake_loss > 0.02
    assert [(line.name, line.value) for line in one.losses[:2]] == [
        ("wakes", 0),
        ("neighbour_wakes", pytest.approx(one.wake_loss)),
    ]
    assert any("beyond the study's real terrain" in note.text and "'T2'" in note.text for note in one.notes)


def test_losses_multiply_and_uncertainties_add_in_squares(flat, tmp_path):
    given = inputs(tmp_path, wind=(np.linspace(6, 10, 720), np.arange(720.0) % 360))
    (tmp_path / "grid.csv").write_text("name,gci,range\na,0.03,0.5\nb,,0.04\nc,,\n")
    found = energy(flat, **given, **PLAIN, grid_study=tmp_path / "grid.csv")
    assert (lines(found)["grid"].value, lines(found)["grid"].source) == (pytest.approx(0.03536, abs=1e-5), "computed")
    assert {line.source for line in found.uncertainties if line.name != "grid"} == {"assumed"}
    losses = {line.name: 0 for line in found.losses} | {"Availability": 10, "bats": 20}
    doubts = dict.fromkeys(lines(found), 0) | {"power_curve": 3, "metering": 4, "variability": 4}
    result = energy(flat, **given, **PLAIN, losses=losses, uncertainties=doubts)
    assert result.p50 == result.net == pytest.approx(0.72 * result.gross)
    assert result.sensitivity == pytest.approx(3 * 544 / (544 - 27), rel=0.01)  # the mean cube is 544
    year = 0.04 * result.sensitivity
    assert result.p90 == pytest.approx(result.net * (1 - 1.2816 * np.hypot(0.05, year / 20**0.5)), rel=1e-4)
    assert result.exceeded(75, 1) == pytest.approx(result.net * (1 - 0.6745 * np.hypot(0.05, year)), rel=1e-4)
    assert result.columns["p90"][0] == pytest.approx(result.p90)


def test_the_variability_is_computed_from_a_long_record(flat, tmp_path):
    factors = np.array([1.0, 1.1, 0.9, 1.05, 0.95, 1.0])
    speed, direction = inflows(8766)
    given = inputs(tmp_path, wind=(np.outer(factors, speed).ravel(), np.tile(direction, 6)))
    found = lines(energy(flat, **given, **PLAIN))
    assert (found["variability"].value, found["variability"].source) == (pytest.approx(0.0707, abs=1e-3), "computed")
    assert found["long_term"].value == pytest.approx(0.0707 / 6**0.5, abs=1e-3)
    fit = {"long_term_fit_error": 0.03, "long_term_variability": 0.16, "long_term_years": 16}
    line = lines(energy(flat, **inputs(tmp_path, wind=inflows(500), **fit), **PLAIN))["long_term"]
    assert (line.value, line.source) == (pytest.approx(0.05), "computed")


def test_a_reference_in_the_settings_corrects_the_mast_first(flat, tmp_path):
    """The mast saw only the first of two years, and the second was a fifth windier."""
    speed, direction = inflows(8760)
    given = inputs(tmp_path, wind=(1.2 * speed, direction))
    reference = write_series(tmp_path / "reference.csv", np.append(speed, 1.2 * speed), np.tile(direction, 2))
    result = energy(flat, **given, **PLAIN, reference=reference)
    assert result.gross == pytest.approx(by_hand(1.2 * np.append(speed, 1.2 * speed)), rel=0.005)
    assert lines(result)["long_term"].source == "computed"


@pytest.mark.parametrize(
    ("places", "options", "words"),
    [
        ([(0, 0), (2100, 0)], {}, "outside the study's core.*'T2'"),
        ([(0, 0), (1500, 1500)], {}, "on water: 'T2'"),
        ([(0, 0), (0, 0)], {}, "'T1' and 'T2' overlap"),
        ([(0, 0)], {"neighbours": "layout.csv"}, "'T1' overlaps that of 'T1'"),
        ([(0, 0)], {"power_curve": "no-thrust.csv"}, "no-thrust.csv has no thrust"),
        ([(0, 0)], {"power_curve": ["two-megawatt.csv", "no-thrust.csv"]}, "Add a column type"),
        ([(0, 0)], {"power_curve": None}, "Missing: --power-curve"),
        ([(0, 0)], {"losses": {"availability": 97}}, "loss of 3"),
        ([(0, 0)], {"losses": {"availabilty": 3}}, "did you mean 'availability'"),
        ([(0, 0)], {"losses": {"wakes": 3}}, "wake loss is computed"),
        ([(0, 0)], {"grid_study": "layout.csv"}, "foamabl grid-study"),
        ([(0, 0)], {"mast": (*AT_HUB[:2], 0.0)}, "how high"),
    ],
)
def test_bad_input_is_named(tmp_path, monkeypatch, places, options, words):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "no-thrust.csv").write_text("speed,power_kw\n3,0\n12,2000\n25,2000\n")
    study = LevelStudy(4, water=lambda east, north: (east > 1000) & (north > 1000))
    with pytest.raises(InputError, match=words):
        energy(study, **inputs(tmp_path, places, inflows(500)) | options)


def test_without_pywake_the_error_names_the_extra(flat, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "py_wake", None)
    given = inputs(tmp_path, [(0, 0), (150, 0)], inflows(500))
    with pytest.raises(InputError, match=r"foamabl\[wakes\]"):
        energy(flat, **given)
    with pytest.warns(FoamablWarning, match="within 2 diameters"):
        assert energy(flat, **given, wake_model="none", losses={"wakes": 5}).wake_loss == pytest.approx(0.05)


def test_a_study_of_several_speeds_says_how_much_time_and_energy_lie_outside_them(tmp_path):
    """At the centre and 10 m the mast has the study's own speed. Only the solved speeds' winds give power."""
    study = MadeUpStudy(4, speeds=(8.0, 16.0))
    study.spec = study.spec.changed(atmosphere="boundary-layer")
    given = inputs(tmp_path, wind=(np.tile([1.0, 10, 10, 20], 90), np.arange(360.0)), mast=(*ORIGIN, 10))
    write_layout(given["turbines"], [(0, 0)], hub_height=20, diameter=20)
    time, of_energy = (note.text for note in energy(study, **given, **PLAIN).warnings if note.kind == "unsolved-speed")
    assert "50% of the time" in time and "25% below 8 m/s, and 25% above 16 m/s" in time
    assert "of the energy" in of_energy and "above 16 m/s" in of_energy and "below" not in of_energy
