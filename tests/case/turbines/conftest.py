import pytest

from foamabl.case.create import new_case
from foamabl.terrain.made_up import ORIGIN, write_raster

# A made-up turbine of 80 m.
CURVE = "speed,power_kw,ct\n3,0,0.8\n6,280,0.8\n8,700,0.8\n10,1350,0.8\n12,1900,0.6\n14,2000,0.3\n25,2000,0.05\n"


def write_layout(path, places):
    rows = [f"{name},{ORIGIN[0] + east},{ORIGIN[1] + north}" for name, (east, north) in places.items()]
    path.write_text("\n".join(["name,x,y", *rows]) + "\n")
    return path


@pytest.fixture(scope="session")
def layout():
    """layout(path, {name: (east, north)}) writes turbines at so many metres from the centre."""
    return write_layout


@pytest.fixture(scope="session")
def farm_case(tmp_path_factory):
    """farm_case(places, **settings) makes a small case on level ground, in a folder with its inputs."""

    def make(places, ground=lambda east, north: 0 * east, **settings):
        folder = tmp_path_factory.mktemp("farm")
        (folder / "curve.csv").write_text(CURVE)
        usual = {
            "dem": write_raster(folder / "dem.tif", ground, size=3000, cell=25),
            **{"z0": 0.001, "size": 1600, "core": 800, "resolution": 100, "first_cell": 4, "growth": 1.3},
            **{"speed": 8, "height": 70, "direction": 270, "rotor_diameter": 80, "hub_height": 70},
            "turbines": write_layout(folder / "layout.csv", places),
            "turbine_curve": folder / "curve.csv",
        }
        return new_case(folder / "case", **usual | settings)

    return make
