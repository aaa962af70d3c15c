import json

import numpy as np
import pytest
import shapely
from shapely.geometry import shape
from support import made_up_flow
from transport_support import hill, rectangle

from foamabl.analysis.pollen import pollen_plume
from foamabl.errors import FoamablWarning, InputError
from foamabl.output.charts.isolation import isolation_geojson, isolation_map
from foamabl.physics.pollen import FlatPlume
from foamabl.terrain.made_up import ORIGIN


@pytest.mark.parametrize("settling", [0.01, 0.06, 0.2])
def test_over_flat_ground_it_is_the_marched_equation(settling):
    flow = made_up_flow(z0=0.1, speed=5.6, columns=50, size=3000)
    plume = pollen_plume(flow, rectangle(-1200, -1000, -720, 1000), settling, threshold=1e-2)
    ratio = 0.4 / 0.41  # of the two kappas: this gives the marched equation the flow's wind and diffusivity
    marched = FlatPlume(settling, flow.inflow.friction_velocity * ratio, 480, 0.1, schmidt=ratio)
    distance, z = np.array([210, 510, 990, 2010]), np.array([2, 5, 10, 20])
    deposition = plume.flow.at(ORIGIN[0] - 720 + distance, ORIGIN[1], 1)["pollen_deposition"]
    assert deposition == pytest.approx(marched.deposition(distance) * ratio, rel=0.1)
    for x in (390, 1470):
        profile = plume.flow.at(ORIGIN[0] - 1200 + x, ORIGIN[1], z)["pollen_concentration"]
        assert profile == pytest.approx(marched.concentration(x, z), rel=0.1)
    assert plume.emission / 2000 == pytest.approx(marched.emission, rel=0.1)


@pytest.fixture(scope="module")
def over_a_hill():
    flow = made_up_flow(lambda east, north: hill(0.5)(east, north), ground=hill(100), direction=225, columns=30)
    return pollen_plume(flow, rectangle(-1000, -1000, -570, -610), 0.15)


def test_the_budget_closes_and_the_map_holds_what_landed(over_a_hill):
    plume, grid = over_a_hill, over_a_hill.wind.grid
    assert plume.deposited + plume.outflow == pytest.approx(plume.emission, rel=1e-5)
    assert min(plume.deposited, plume.outflow) > 0.02 * plume.emission
    mapped = (plume.deposition * grid.areas).sum() * plume.wind.inflow.friction_velocity
    assert mapped - 0.15 * plume.field.area == pytest.approx(plume.deposited, rel=1e-6)


def test_the_zone_lies_downwind_and_its_outline_on_the_threshold(over_a_hill):
    plume = over_a_hill
    assert plume.contained
    assert plume.isolation_zone.covers(plume.field)
    outline = shapely.get_coordinates(plume.isolation_zone)
    tip = outline[shapely.distance(shapely.points(outline), plume.field).argmax()]
    assert np.degrees(np.arctan2(*(tip - plume.field.centroid.coords[0]))) == pytest.approx(45, abs=6)
    assert plume.flow.at(*tip, 1.0)["pollen_deposition"] == pytest.approx(1e-3, rel=0.05)


def test_the_geojson_has_the_zones_area_on_the_ellipsoid(over_a_hill):
    from pyproj import Geod

    zone, field = json.loads(json.dumps(isolation_geojson(over_a_hill), allow_nan=False))["features"]
    # The sign says that the rings run anticlockwise.
    areas = [Geod(ellps="WGS84").geometry_area_perimeter(shape(each["geometry"]))[0] for each in (zone, field)]
    assert areas == pytest.approx([zone["properties"]["isolation_area"], 430 * 390], rel=0.002)


def test_the_map_names_the_distance(over_a_hill):
    legend = isolation_map(over_a_hill).axes[0].get_legend()
    assert any(f"{over_a_hill.isolation_distance:,.0f} m" in text.get_text() for text in legend.get_texts())


@pytest.mark.parametrize(
    ("field", "words"),
    [
        (rectangle(1000, -500, 1500, 500), "isolation distance is more than"),
        (rectangle(-2500, -500, -1500, 500), "50.0% of the field lies outside"),
        (rectangle(-1900, -500, -1000, 500), "terrain is smoothed"),
        (rectangle(0, 0, 30, 30), "--resolution 15 or finer"),
    ],
)
def test_doubtful_fields_get_warnings(field, words):
    with pytest.warns(FoamablWarning) as caught:
        pollen_plume(made_up_flow(columns=16), field, 0.06)
    assert any(words in str(warning.message) for warning in caught)


@pytest.mark.parametrize(
    ("field", "words"), [(rectangle(5000, 0, 6000, 500), "outside the domain"), (shapely.Point(ORIGIN), "polygon")]
)
def test_useless_fields_are_refused(field, words):
    with pytest.raises(InputError, match=words):
        pollen_plume(made_up_flow(columns=8), field, 0.06)
