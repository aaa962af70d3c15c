"""Speed-ups from a reference place, on a made-up wind that is known in closed form."""

import numpy as np
import pytest
from study_support import MAST, ORIGIN, TURBINE, MadeUpStudy, true_wind
from support import made_up_flow

from foamabl import FoamablWarning
from foamabl.analysis.climate.samples import sample_study
from foamabl.errors import InputError


@pytest.fixture(scope="module")
def study():
    return MadeUpStudy(4)


def truth(height, direction):
    """The turbine's speed-up over the mast's place at that height."""
    return true_wind(TURBINE, 8, direction)[0] / true_wind((*MAST[:2], height), 8, direction)[0] - 1


def test_a_reference_in_either_coordinates_and_at_either_height(study):
    flow = study.flow(90, 8)
    degrees = tuple(map(float, flow.site.frame.to_lat_lon(*MAST[:2])))
    for reference, height in ((MAST[:2], 80), (degrees, 80), (MAST, 50), ("{},{},50".format(*degrees), 50)):
        assert flow.sample(*TURBINE, reference=reference)["speedup"][0] == pytest.approx(truth(height, 90), abs=2e-3)


def test_a_named_reference_in_every_sector(study, tmp_path):
    points = tmp_path / "points.csv"
    points.write_text("name,x,y,height_agl\nRS,{},{},{}\nT,{},{},{}\n".format(*MAST, *TURBINE))
    table = sample_study(study, points, 8, None, reference="RS")
    assert table["speedup"] == pytest.approx([0, 0, 0, 0, *truth(80, np.arange(4) * 90)], abs=2e-3)
    with pytest.raises(InputError, match="one of the points: RS, T"):
        sample_study(study, points, 8, None, reference="rs2")
    with pytest.raises(InputError, match="A climate has no speed-up"):
        sample_study(study, points, None, None, reference="RS", climate="mast.csv")


def test_a_reference_without_wind_is_refused_and_a_sheltered_one_doubted(study):
    with pytest.raises(InputError, match="The reference has no wind"):
        study.flow(90, 8).sample(*TURBINE, reference=(ORIGIN[0] + 50_000, ORIGIN[1]))
    lee = made_up_flow(lambda east, north: -0.7 + 0 * east, origin=ORIGIN)
    with pytest.warns(FoamablWarning, match="less than half of the inflow"):
        assert lee.sample(*TURBINE, reference=MAST[:2])["speedup"][0] == pytest.approx(0, abs=1e-3)
