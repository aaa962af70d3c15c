"""In stratified air a light wind either holds over level ground, or is refused."""

import re

import numpy as np
import pytest
from case_support import level, small_case, wind

import foamabl
from foamabl.solvers.column.steady import at_speed

WIDE = {"atmosphere": "boundary-layer", "size": 5000, "core": 2400, "resolution": 480, "growth": 1.2}


@pytest.mark.openfoam
@pytest.mark.usefixtures("sources")
@pytest.mark.parametrize(("stability", "speed"), [("A", 1), ("A", 0.75), ("C", 1), ("F", 1)])
def test_level_ground_keeps_a_light_wind(tmp_path, stability, speed):
    case = small_case(tmp_path, level, stability=stability, speed=speed, max_iterations=50, **WIDE)
    found = wind(case.run(), np.array([-1000, 0, 1000]))
    assert (case.outcome.status, case.outcome.numerics) == ("settled", "tuned")
    assert found["speed"] == pytest.approx(speed, rel=0.005)
    assert found["direction"] == pytest.approx(270, abs=0.3)


def test_a_lighter_one_is_refused_with_a_speed_that_is_taken(tmp_path):
    settings = WIDE | {"stability": "A", "openfoam": "v2412"}
    with pytest.raises(foamabl.InputError, match="too light for class A") as refusal:
        small_case(tmp_path, level, speed=0.5, **settings)
    enough = float(re.search(r"at least ([\d.]+) m/s", str(refusal.value))[1])
    inflow = small_case(tmp_path, level, speed=enough, **settings).inflow
    # This is how a study is read at another speed.
    assert at_speed(inflow, 0.2 / enough).speed(10) == pytest.approx(0.2, rel=0.005)
