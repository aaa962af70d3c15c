"""A mast that measured before the site changed. The truth is a made-up series of inflows, read on each ground."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from energy_support import AT_HUB, HUB, LevelStudy, by_hand, inputs
from study_support import MAST, ORIGIN, TURBINE, Z0, MadeUpStudy, blocking, inflows, true_wind, write_series
from support import made_up_flow

import foamabl
from foamabl.analysis.climate import mast_ground
from foamabl.errors import InputError
from foamabl.notes import Kind


@pytest.fixture
def named(monkeypatch):
    """Gives a made-up study a folder by which it can be opened."""
    known = {}
    monkeypatch.setattr(mast_ground, "StudyFolder", known.__getitem__)

    def name(study):
        study.path = Path(f"ground{len(known)}")
        known[study.path] = study
        return study

    return name


def felling(east, direction):
    """The gain in speed. It is greatest at the mast, which stands at the centre."""
    return (0.08 - 0.03 * east / 1000) * (1 + 0.5 * np.cos(np.radians(direction - 240)))


class Felled(LevelStudy):
    def _made_up(self, direction, factor):
        flow = made_up_flow(lambda east, north: felling(east, direction), direction=direction, **self._site)
        return replace(flow, site=replace(flow.site, z0=flow.site.z0 / 2))


def test_a_felling_gives_the_true_gain_only_with_the_study_of_the_forest(tmp_path, named):
    speed, direction = inflows(4000)
    speed = 1.3 * speed
    given = inputs(tmp_path, [(1000, 0)], (speed, direction)) | {"wake_model": "none", "air_density": 1.225}
    given["rotor_wind"] = "hub"
    forest, felled = named(LevelStudy(12)), named(Felled(24))
    before = foamabl.energy(forest, **given)
    after, naive = foamabl.energy(felled, mast_study=forest, **given), foamabl.energy(felled, **given)
    truth = by_hand(speed * (1 + felling(1000, direction))) / by_hand(speed) - 1
    right, wrong = foamabl.diff(before, after), foamabl.diff(before, naive)
    assert truth > 0.1 and right.table["change"].iloc[-1] == pytest.approx(truth, abs=0.002)
    assert wrong.table["change"].iloc[-1] < 0
    assert "--mast-study" in wrong.warnings[0].text and wrong.warnings[0].severe
    assert not any(note.severe for note in right.warnings)
    assert any("--sectors (12 and 24)" in note.text for note in after.warnings)
    assert json.loads(json.dumps(after.to_dict()))["mast_study"]["name"] == forest.name
    assert after.assessment.climate.measured(0).overall["mean_speed"] == pytest.approx(speed.mean(), rel=1e-3)


@pytest.mark.parametrize("measured", [4.0, 16.0])
def test_a_smoother_inflow_is_matched_by_the_wind_aloft(tmp_path, named, measured):
    """The European Wind Atlas's drag law, with its own constants A = 1.8 and B = 4.5."""
    rough, smooth = named(LevelStudy(4, z0=0.5)), named(LevelStudy(4, z0=0.03))
    coriolis = 2 * 7.292e-5 * np.sin(np.radians(rough.site.frame.centre[0]))

    def aloft(speed, z0):
        ustar = 0.4 * speed / np.log(HUB / z0)
        return ustar / 0.4 * np.hypot(np.log(ustar / coriolis / z0) - 1.8, 4.5)

    trial = np.linspace(2, 30, 1000)
    expected = np.interp(aloft(measured, 0.5), aloft(trial, 0.03), trial)
    path = write_series(tmp_path / "mast.csv", np.full(72, measured), np.arange(72) * 5.0)
    climate = smooth.climate(path, mast=AT_HUB, mast_study=rough)
    assert expected > 1.15 * measured
    assert climate.sample(*AT_HUB)["mean_speed"][0] == pytest.approx(expected, rel=0.004)
    assert any(note.kind == Kind.INFLOW and "different inflows" in note.text for note in climate.warnings)


class AtAStation(MadeUpStudy):
    """The same ground and the same flows, but another inflow is needed to give the station its speed and direction."""

    def __init__(self, factor=1.0, turn=0.0):
        self.change = factor, turn
        super().__init__(24)
        self.spec = self.spec.changed(station=self.site.frame.centre)

    def _made_up(self, direction, factor):
        flow, scale = super()._made_up(direction + self.change[1], factor), self.change[0]
        return replace(flow, velocity=flow.velocity * scale, k=flow.k * scale**2, inflow=flow.inflow.scaled(scale))


def test_a_felling_at_the_station_does_not_change_the_wind_elsewhere(tmp_path, named):
    speed, direction = inflows(3000)
    path = write_series(tmp_path / "mast.csv", *true_wind(MAST, speed, direction))
    found = (
        named(AtAStation(0.8, 12))
        .climate(path, mast=MAST, mast_study=named(AtAStation()))
        .sample(*TURBINE, by_sector=True)
    )
    at_turbine, seen = true_wind(TURBINE, speed, direction)
    assert found["mean_speed"][0] == pytest.approx(at_turbine.mean(), rel=0.004)
    shares = np.bincount(np.floor(seen / 30 + 0.5).astype(int) % 12) / len(seen)
    assert found["frequency"][1:].to_numpy() == pytest.approx(shares, abs=0.006)


@pytest.mark.parametrize("several_at", ["mast", "turbine"])
def test_only_one_of_the_studies_may_have_several_speeds(tmp_path, named, several_at):
    speed, direction = inflows(3000)
    factors = {"mast": 1, "turbine": 1, several_at: blocking(speed)}
    studies = {name: named(MadeUpStudy(12, speeds=(2, 4, 8, 16) * (name == several_at))) for name in factors}
    path = write_series(tmp_path / "mast.csv", *true_wind(MAST, speed, direction, factors["mast"]))
    found = studies["turbine"].climate(path, mast=MAST, mast_study=studies["mast"]).sample(*TURBINE)
    truth = true_wind(TURBINE, speed, direction, factors["turbine"])[0]
    assert found["mean_speed"][0] == pytest.approx(truth.mean(), rel=0.005)


def test_the_warnings_of_the_mast_study_are_inherited_with_its_name(tmp_path, named):
    path = write_series(tmp_path / "mast.csv", *inflows(200))
    with pytest.warns(foamabl.FoamablWarning, match="Mast study ground1: The study has only 4 sectors"):
        climate = named(LevelStudy(8)).climate(path, mast=AT_HUB, mast_study=named(LevelStudy(4)))
    assert sum(note.kind == Kind.FEW_SECTORS for note in climate.warnings) == 1


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"height": 80}, r"--height \(80 and 10\)"),
        ({"station": "69,32"}, "--station"),
        ({"north": "grid"}, "--north"),
        ({"atmosphere": "boundary-layer"}, "--atmosphere"),
        ("place", "centres are 3,000 m apart"),
        ("class", "class neutral air, and the mast study .* has only F"),
    ],
)
def test_studies_that_do_not_fit_are_refused_with_the_cause(tmp_path, named, change, cause):
    if change == "class":
        other = MadeUpStudy(2, ("F",))
    else:
        other = LevelStudy(2, z0=Z0, origin=(ORIGIN[0] + 3000 * (change == "place"), ORIGIN[1]))
        other.spec = other.spec.changed(**change if isinstance(change, dict) else {})
    path = write_series(tmp_path / "mast.csv", *inflows(200))
    with pytest.raises(InputError, match=cause):
        named(LevelStudy(2)).climate(path, mast=AT_HUB, mast_study=named(other))
