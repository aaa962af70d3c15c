"""The manual's recipe for TopFarm. `make test-topfarm` installs TopFarm and names its Python."""

import os
import re
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import pandas as pd
import pytest
from energy_support import DIAMETER, HUB, inputs
from scipy.spatial.distance import pdist
from study_support import MAST, MadeUpStudy, inflows, true_wind

import foamabl

PYTHON = os.environ.get("FOAMABL_TOPFARM_PYTHON") or (find_spec("topfarm") and sys.executable)


@pytest.mark.skipif(not PYTHON, reason="TopFarm is not installed; run make test-topfarm")
def test_the_recipe_finds_a_layout_that_yields_more_by_our_own_sums(tmp_path):
    study = MadeUpStudy(12)
    given = inputs(tmp_path, [(-250, -150), (0, 0), (250, 150)], true_wind(MAST, *inflows(3000)), MAST)
    given["power_curve"] = given["power_curve"].rename(tmp_path / "curve.csv")
    foamabl.export_study(study, tmp_path / "site.nc", HUB, climate=given["climate"], mast=MAST, map_north=True)
    (recipe,) = re.findall(r"```python\n(.*?)```", (Path(__file__).parents[2] / "docs/topfarm.md").read_text(), re.S)
    headless = os.environ | {"MPLBACKEND": "Agg"}
    printed = subprocess.check_output([PYTHON, "-c", recipe], cwd=tmp_path, env=headless, text=True)
    first, best = map(float, re.findall(r"\d+\.\d+", printed.splitlines()[-1]))

    assert pdist(pd.read_csv(tmp_path / "optimised.csv")[["x", "y"]]).min() > 3 * DIAMETER - 1
    before, after = (
        foamabl.energy(study, **given | {"turbines": tmp_path / name}) for name in ("layout.csv", "optimised.csv")
    )
    assert best / first > 1.02 and after.net / before.net == pytest.approx(best / first, abs=0.005)
