"""The summer pattern of the wind on Big Southern Butte, as a share of the error of a uniform wind.

    python benchmarks/butte_summer.py [SETTING=VALUE,...]...

Each argument is one case, such as stability=C, and "none" is the neutral one. none+stability=C gives each of the two
half of the time. It needs the real data, in $FOAMABL_DATA. Each speed is divided by the mean of those on the plain.
"""

import os
import sys
import tempfile
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from foamabl import new_case

BUTTE = Path(os.environ["FOAMABL_DATA"]) / "validation/big_southern_butte"
SITE = {"dem": BUTTE / "dem.tif", "z0": 0.01, "centre": (43.395, -113.0242), "size": 18000, "core": 7000}
WIND = {"speed": 7, "height": 3, "direction": 225, "resolution": 150}


SENSORS = pd.read_csv(BUTTE / "summer_225.csv")


@cache
def ratios(case):
    changes = dict(pair.split("=") for pair in case.split(",") if "=" in pair)
    with tempfile.TemporaryDirectory() as scratch:
        flow = new_case(Path(scratch, "case"), **SITE | WIND | changes).run(1)
        speed = flow.sample(SENSORS["x"], SENSORS["y"], SENSORS["height_agl"])["speed"]
    return speed / speed[SENSORS["on_plain"] == 1].mean()


def score(cases):
    solved, measured = sum(map(ratios, cases)) / len(cases), SENSORS["ratio"]
    squares = (solved - measured) ** 2
    error, worst = np.sqrt(squares.mean()), squares.nlargest(4)
    print(
        f"{'+'.join(cases)}: error {error:.3f}, or {error / measured.std(ddof=0):.2f} of a uniform wind's; "
        f"R {solved.corr(measured):.2f}; {solved.std() / measured.std():.2f} times the measured spread; "
        f"{', '.join(SENSORS['name'][worst.index])} give {worst.sum() / squares.sum():.0%} of the squared error",
        flush=True,
    )


if __name__ == "__main__":
    for each in sys.argv[1:] or ["none", "stability=C", "none+stability=C"]:
        score(each.split("+"))
