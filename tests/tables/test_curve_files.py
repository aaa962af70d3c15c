from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest

from foamabl.errors import FoamablWarning, InputError
from foamabl.tables.turbines import read_curve, read_turbine

TABLE = """<PerformanceTable AirDensity="{}"><StartStopStrategy LowSpeedCutOut="4" HighSpeedCutOut="22"/><DataTable>
<DataPoint WindSpeed="4" PowerOutput="0" ThrustCoEfficient="0.8"/>
<DataPoint WindSpeed="8" PowerOutput="{}" ThrustCoEfficient="0.7"/>
<DataPoint WindSpeed="12" PowerOutput="2e6" ThrustCoEfficient="0.4"/></DataTable></PerformanceTable>"""
WTG = f"<WindTurbineGenerator>{TABLE.format(1.0, 700_000)}{TABLE.format(1.225, 900_000)}</WindTurbineGenerator>"


@pytest.fixture
def read(tmp_path):
    def curve(text, name="turbine.wtg", **options):
        (tmp_path / name).write_text(text)
        return read_curve(tmp_path / name, **options)

    return curve


def test_a_makers_wtg_reads_as_in_pywake():
    import py_wake
    from py_wake.wind_turbines import WindTurbine

    path = Path(py_wake.__file__).parent / "examples/data/NEG-Micon-2750.wtg"
    ours, theirs, speeds = read_curve(path), WindTurbine.from_WAsP_wtg(str(path)), np.arange(4.5, 25)
    assert ours.power_at(speeds) == pytest.approx(theirs.power(speeds))
    assert ours.ct_at(speeds) == pytest.approx(theirs.ct(speeds))


def test_a_wtg_gives_its_table_for_the_density_up_to_its_cut_out(read):
    assert read(WTG).power_at([3, 8, 21.9, 22.1]) == pytest.approx([0, 900_000, 2e6, 0])
    assert read(WTG, "turbine.xml", air_density=1.02).power_at(8 * (1.0 / 1.225) ** (1 / 3)) == pytest.approx(700_000)


def test_a_missing_cut_out_is_named(read, recwarn):
    rows = "speed,power\n3,0\n12,2\n"
    assert read(f"Power in MW\nCut-out speed: 25 m/s\n{rows}", "c.csv").power_at([24, 26]) == pytest.approx([2e6, 0])
    read(f"{rows}12.1,0\n".replace("power", "power_mw"), "c.csv")
    assert not recwarn
    with pytest.warns(FoamablWarning, match="no cut-out: it ends at 12 m/s"):
        read(rows.replace("power", "power_mw"), "c.csv")


def test_a_damaged_wtg_gives_no_traceback(read):
    with pytest.raises(InputError, match=r"not a complete \.wtg"):
        read(WTG[:300])
    random = np.random.default_rng(0)
    for at in random.integers(0, len(WTG), 300):
        with suppress(InputError):
            curve = read(WTG[:at] + random.choice(["", "-", "0", "9e99", '"', "<"]) + WTG[at + random.integers(3) :])
            assert (np.diff(curve.speed) > 0).all()


def wtg_of(*tables):
    """Each is a comment, a density and a highest power in kW."""
    parts = [
        TABLE.format(density, 400 * kilowatts * density / 1.225)
        .replace("2e6", f"{kilowatts}e3")
        .replace("<DataTable>", f"<Comments>{comment}</Comments><DataTable>")
        for comment, density, kilowatts in tables
    ]
    return f"<WindTurbineGenerator>{''.join(parts)}</WindTurbineGenerator>"


@pytest.mark.parametrize(
    ("tables", "other"),
    [
        ([("Mode 0", 1.225, 3000), ("Noise mode 4", 1.2, 2000)], "4"),
        ([("SO4", 1.2, 2000), ("PO", 1.225, 3000)], "so4"),
        ([("", 1.225, 3000), ("", 1.2, 2000)], "table 2"),
        ([("Mode 0", 1.225, 3000), ("", 1.1, 3000), ("Mode 2", 1.225, 2000), ("", 1.2, 2000)], "Mode 2"),
        ([("Mode 0, 1.225 kg/m3", 1.225, 3000), ("Mode 0, 1.1 kg/m3", 1.1, 3000), ("Mode 1", 1.2, 2000)], "mode1"),
    ],
)
def test_the_main_mode_is_taken_whatever_the_density_and_another_can_be_chosen(read, tables, other):
    with pytest.warns(FoamablWarning, match=r"holds 2 operating modes.*2,000 kW"):
        assert read(wtg_of(*tables), air_density=1.2).power.max() == 3e6
    assert read(wtg_of(*tables), mode=other).power.max() == 2e6
    with pytest.raises(InputError, match="3,000 kW"):
        read(wtg_of(*tables), mode="loud")


def test_a_mode_with_more_power_than_the_standard_one_is_not_the_main_one(read):
    assert read(wtg_of(("Boost", 1.225, 3300), ("Mode 0", 1.225, 3000))).power.max() == 3e6


def test_a_makers_tables_for_many_densities_are_one_mode(read, recwarn):
    import py_wake

    turbine = read_turbine(Path(py_wake.__file__).parent / "examples/data/Vestas V112-3.0 MW.wtg")
    assert (list(turbine.modes), turbine.table(1.01).air_density, turbine.table().diameter) == (
        ["Noise Mode 0"],
        1,
        112,
    )
    assert read(wtg_of(("Mode 0", 1.225, 1500), ("", 1.0, 1250)), air_density=1).power.max() == 1.25e6  # by stall
    assert not [each for each in recwarn if each.category is FoamablWarning]


@pytest.mark.parametrize(
    "text",
    [
        "speed,power_kw,Air density [kg/m3]\n4,100,1.0\n25,2000,1.0\n",
        "speed;power_kw;rho\n4;100;1,0\n25;2000;\n",
        "rho,speed,power_kw\n1.225,4,130\n1.225,25,2000\n1.0,4,100\n1.0,25,2000\n",
        "speed,Power 1.225 [kW],Power 1.0 [kW]\n4,130,100\n25,2000,2000\n",
        "speed,Power [kW] (1.0 kg/m3)\n4,100\n25,2000\n",
        "Power in kW\nWind speed,1.225,1.0\n4,130,100\n25,2000,2000\n",
        "Made-up curve at 1.0 kg/m3\nspeed,power_kw\n4,100\n25,2000\n",
    ],
)
def test_a_tables_density_is_found_wherever_it_stands(read, text):
    stated = read("Air density: 1.0\nspeed,power_kw\n4,100\n25,2000\n", "stated.csv")
    found = read(text, "curve.csv", air_density=1.02)
    assert [*found.speed, *found.power] == pytest.approx([*stated.speed, *stated.power])


# A rotor of 100 m with Cp = 0.4 takes 985.2 kW from 8 m/s in standard air, and 95 % of that is 935.9 kW.
SIZES = "hub_height: 90\nrotor_diameter: 100\n"
CT_CURVE = "  Ct_curve: {Ct_values: [0, 0.8, 0.8, 0.1], Ct_wind_speeds: [0, 3, 10, 25]}\n"
IN_EACH_FORMAT = {
    "floris4.yaml": SIZES + "power_thrust_table:\n  ref_air_density: 1.225\n  power: [0, 935.9, 2e3]\n"
    "  thrust_coefficient: [0.8, 0.8, 0.1]\n  wind_speed: [3, 8, 25]\n",
    "floris3.yml": SIZES + "generator_efficiency: 0.95\npower_thrust_table:\n  power: [0, 0.4, 0.03]\n"
    "  thrust: [0.8, 0.8, 0.1]\n  wind_speed: [3, 8, 25]\n",
    "floris2.json": '{"turbine": {"properties": {"rotor_diameter": 100, "generator_efficiency": 0.95, '
    '"power_thrust_table": {"power": [0, 0.4, 0.03], "thrust": [0.8, 0.8, 0.1], "wind_speed": [3, 8, 25]}}}}',
    "windio.yaml": f"{SIZES}performance:\n{CT_CURVE}"
    "  power_curve: {power_values: [0, 935900, 2.e6], power_wind_speeds: [3, 8, 25]}\n",
    "windio-cp.txt": f"{SIZES}performance:\n{CT_CURVE}  generator_efficiency: 0.95\n  rated_power: 2e6\n"
    "  Cp_curve: {Cp_values: [0.4, 0.4, 0.03], Cp_wind_speeds: [3, 10, 25]}\n",
    "windpower.pow": "\n".join(
        f'"{line}"' for line in ["Made up", 100, 0, 25, 3, *[0] * 7, 935.9, *[2000] * 22, "End"]
    ),
    "wasp.pow": "Made up\n90 100\n1 1000\n3 0 0.8\n8 935.9 0.8\n25 2000 0.1\n",
    "windpowerlib.csv": "wind_speed,value\n3,0\n8,935900\n25,2000000\n",
    "library.csv": "turbine_type,1.5,3,8,15,25\nMade/2000,0,,935900,2000000,2000000\n",
}


@pytest.mark.parametrize("name", IN_EACH_FORMAT)
def test_one_turbine_in_every_format(read, tmp_path, name):
    curve = read(IN_EACH_FORMAT[name], name)
    assert curve.power_at([8, 26]) == pytest.approx([935_900, 0], rel=1e-4)
    assert (curve.ct is None) if name.endswith((".csv", "power.pow")) else curve.ct_at(8) == pytest.approx(0.8)
    assert read_turbine(tmp_path / name).table().diameter == (None if name.endswith(".csv") else 100)
    random, text = np.random.default_rng(0), IN_EACH_FORMAT[name]
    for at in random.integers(0, len(text), 40):
        with suppress(InputError):
            read(text[:at] + random.choice(["", "-", "9e99", '"', "[", "\n"]) + text[at + random.integers(3) :], name)


def test_a_turbine_with_only_rated_values_is_that_of_iea_task_37(read):
    from py_wake.examples.data.iea37 import IEA37_WindTurbines

    rated = "rated_power: 3.35e6, cutin_wind_speed: 4, rated_wind_speed: 9.8, cutout_wind_speed: 25"
    with pytest.warns(FoamablWarning, match="cubic"):
        curve = read(f"performance: {{{rated}}}", "rated.yaml")
    assert curve.power_at([6, 9, 20]) == pytest.approx(IEA37_WindTurbines().power([6, 9, 20]), rel=1e-3)


def test_yaml_runs_no_code(read, tmp_path):
    with pytest.raises(InputError, match="neither windIO"):
        read(f"a: !!python/object/apply:os.mkdir ['{tmp_path / 'made'}']", "turbine.yaml")
    assert not (tmp_path / "made").exists()


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("farm.yaml", "turbines: !include turbine.yaml", "only includes other files: turbine.yaml"),
        ("blade.yaml", "components: {blade: {}}", "blades and tower"),
        ("multi.yaml", "power_thrust_table: {power_thrust_data_file: a.csv}", "multi-dimensional"),
        ("library.csv", "turbine_type,3,25\nA,0,2e6\nB,0,3e6\n", "several turbines: 'A'"),
        ("cp.csv", "wind_speed,value\n3,0.2\n8,0.45\n", "Cp"),
        ("turbine.trbx", "<Turbine/>", "WindFarmer"),
    ],
)
def test_what_is_not_read_is_named(read, name, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text, name)


@pytest.mark.parametrize(
    "header",
    [
        "ws,Power Mode 4 (kW),Power Mode 0 (kW),Ct Mode 4,Ct Mode 0,Mode 0 (dB)",
        "ws,Mode 4 [kW],Mode 0 [kW],Mode 4 Ct,Mode 0 Ct,Sound Mode 0",
        "ws,power_mode4_kw,power_mode0_kw,ct_mode4,ct_mode0,rpm_mode0",
    ],
)
def test_a_column_for_each_mode(read, header):
    text = f"{header}\n3,0,0,0.6,0.8,95\n25,2000,3000,0.6,0.8,105\n"
    with pytest.warns(FoamablWarning, match="holds 2 operating modes"):
        main = read(text, "curve.csv")
    quiet = read(text, "curve.csv", mode="4")
    assert (main.power[-1], main.ct[-1], quiet.power[-1], quiet.ct[-1]) == (3e6, 0.8, 2e6, 0.6)


def test_a_density_is_known_by_its_unit_and_a_spaced_kw_is_no_watt(tmp_path):
    (path := tmp_path / "curve.csv").write_text("ws,Power [k W],Masse volumique (kg/m³)\n3,0,1.1\n25,3000,1.1\n")
    table = read_turbine(path).table()
    assert (table.air_density, table.power[-1]) == (1.1, 3e6)
