"""What an assessment takes from the layout, and what from the turbine's file."""

import pytest
from energy_support import LevelStudy, inputs
from study_support import ORIGIN

from foamabl.analysis.energy.assessment import Assessment
from foamabl.spec.energy import energy_settings

STUDY = LevelStudy(4)
TABLE = """<PerformanceTable AirDensity="1.225"><Comments>{}</Comments><DataPoint WindSpeed="4" PowerOutput="0"/>
<DataPoint WindSpeed="25" PowerOutput="{}"/></PerformanceTable>"""
WTG = f"""<WindTurbineGenerator RotorDiameter="112"><SuggestedHeights><Height>84</Height></SuggestedHeights>
{TABLE.format("Mode 0", 3e6)}{TABLE.format("Noise mode 4", 2e6)}</WindTurbineGenerator>"""


@pytest.fixture
def farm_of(tmp_path):
    def farm(header="", first="", second="", curve=("turbine.wtg", WTG), **settings):
        given = inputs(tmp_path) | {"power_curve": tmp_path / curve[0]} | settings
        given["power_curve"].write_text(curve[1])
        x, y = ORIGIN
        given["turbines"].write_text(f"x,y,{header}\n{x},{y},{first}\n{x + 600},{y},{second}\n")
        return Assessment(STUDY, energy_settings(**given)).farm

    return farm


def warned(farm):
    return " ".join(note.text for note in farm.notes if note.warning)


@pytest.mark.parametrize(
    "columns",
    [
        ("Wind Farm,Turbine Name", "Made up,T12", "Made up,T03"),
        ("site,Station ID,WTG No.", "Made up,1,T12", "Made up,1,T03"),
        ("index,label", "0,T12", "1,T03"),
        ("Name,Anlage", "Made up,T12", "Made up,T03"),
    ],
)
def test_the_names_come_from_the_column_that_tells_the_turbines_apart(farm_of, columns):
    assert farm_of(*columns).names == ["T12", "T03"]


def test_a_size_comes_from_the_layout_then_the_flag_then_the_turbines_file(farm_of):
    farm = farm_of("H,D", "100,90", "-9999,", hub_height=80)
    assert [*farm.rotors.hub_height, *farm.rotors.diameter] == [100, 80, 90, 112]
    assert "a rotor of 90 m, but its power curve is for one of 112 m" in warned(farm)
    farm = farm_of("Tower height", "100", "100")
    assert list(farm.rotors.hub_height) == [84, 84]
    assert "the 84 m that the turbine's file suggests" in warned(farm)
    assert "'Tower height' is not used" in warned(farm)


@pytest.mark.parametrize(
    ("name", "first", "second"),
    [("Status", "built", "decommissioned"), ("Active", 1, 0), ("Rated power (kW)", 3000, 4200), ("Typ", "A1", "B2")],
)
def test_a_column_that_sets_some_turbines_apart_is_named(farm_of, name, first, second):
    assert f"{name!r} is not used" in warned(farm_of(f"name,H,{name}", f"A,90,{first}", f"B,90,{second}"))
    assert "is not used" not in warned(farm_of(f"name,H,{name}", f"A,90,{first}", f"B,90,{first}"))


def test_modes_by_the_layout_and_the_flag(farm_of):
    assert [kind.rated_power for kind in farm_of("mode", "", "4").types] == [3e6, 2e6]
    farm = farm_of("mode", "0", "", turbine_mode=4)
    assert [(kind.name, kind.rated_power) for kind in farm.types] == [
        ("turbine (Mode 0)", 3e6),
        ("turbine (Noise mode 4)", 2e6),
    ]
    assert list(farm.types[0].turbine.modes) == ["Mode 0", "Noise mode 4"]
    assert "operating modes" not in warned(farm)


def test_the_layouts_type_chooses_from_a_library(farm_of):
    library = "library.csv", "turbine_type,3,25\nA/2000,0,2e6\nB/3000,0,3e6\n"
    farm = farm_of("type,H,D", "B/3000,90,100", "A/2000,90,100", curve=library)
    assert [kind.rated_power for kind in farm.types] == [3e6, 2e6]


def test_the_readers_warnings_are_kept_and_printed_once(farm_of, recwarn):
    farm = farm_of("H,D", "90,100", "90,100", curve=("curve.csv", "speed,power\n3,0\n12,40\n"))
    for words in ("states no unit of power", "has no cut-out", "which no real turbine has"):
        assert warned(farm).count(words) == sum(words in str(each.message) for each in recwarn) == 1
