"""Studies whose winds are known in closed form, tiny real ones, and made-up mast records."""

import io
import subprocess
import sys
import time
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from support import foamabl_command, made_up_flow

from foamabl.spec.case import Spec
from foamabl.study.study import Study
from foamabl.study.winds.blend import blend
from foamabl.study.winds.compass import all_sectors
from foamabl.terrain.made_up import write_raster

# In Lapland, east of its UTM zone's middle: true north bears -4.8 degrees on the map.
ORIGIN = (700_000.0, 7_700_000.0)
MAST = (ORIGIN[0] - 600, ORIGIN[1] - 300, 50.0)
TURBINE = (ORIGIN[0] + 500, ORIGIN[1] + 400, 80.0)
Z0 = 0.03
SLOPE = 0.05  # of the made-up wind
PATIENCE = 300  # seconds; it ends a test that hangs, and is no measure of speed


def speedup(east, north, direction):
    """Linear in place, so that the grid holds it exactly, and different in every way that a map can be flipped."""
    return east / 1000 * (0.15 + 0.1 * np.cos(np.radians(direction - 30))) + 0.05 * north / 1000


def turning(east, direction):
    return east / 1000 * (15 + 8 * np.sin(np.radians(direction)))


def ground(east, north):
    return 100 + 0.02 * east + 0.01 * north


def blocking(speed):
    """The factor on the speed-ups of a study with several speeds. It is held below 2 and above 16 m/s."""
    return 8 / np.clip(speed, 2, 16)


def true_wind(place, speed, direction, factor=1):
    """At a place, of an inflow with that speed at 10 m. `factor` multiplies the speed-up."""
    east, north, height = place[0] - ORIGIN[0], place[1] - ORIGIN[1], place[2]
    level = speed * np.log1p(height / Z0) / np.log1p(10 / Z0)
    return level * (1 + factor * speedup(east, north, direction)), (direction + turning(east, direction)) % 360


class MadeUpStudy(Study):
    """No folder and no solver. In class F every speed-up is doubled. With `speeds`, `blocking` multiplies it."""

    def __init__(self, count=36, classes=(None,), turn=turning, speeds=()):
        self.path, self.count, self.classes, self.turn = Path("made-up"), count, classes, turn
        self.sectors, self._flows, self.warned = all_sectors(count, classes, speeds), {}, set()
        wind = {"speed": speeds[len(speeds) // 2] if speeds else 8, "direction": 0}
        self.spec = Spec.parse(wind | {"size": 4000, "core": 2000, "resolution": 200, "top": 1000})
        self.record = {"inputs": {}} | ({"speeds": list(speeds)} if speeds else {})
        self.site = self.solved(self.sectors[0]).site

    def require_results(self):
        pass

    def edited_settings(self):
        return []

    def solved(self, sector):
        if sector not in self._flows:
            factor = (2 if sector.stability == "F" else 1) * (blocking(sector.speed) if sector.speed else 1)
            flow = self._made_up(sector.direction, factor)
            self._flows[sector] = blend([(flow, 0, 1)], 0, sector.speed / 8, flow.name) if sector.speed else flow
        return self._flows[sector]

    def _made_up(self, direction, factor):
        flow = made_up_flow(
            lambda east, north: factor * speedup(east, north, direction),
            ground=ground,
            direction=direction,
            z0=Z0,
            columns=20,
            origin=ORIGIN,
        )
        clockwise = np.radians(self.turn(flow.grid.columns()[0] - ORIGIN[0], direction))[..., None]
        speed = flow.velocity[..., 0]
        return replace(
            flow,
            velocity=np.stack([np.cos(clockwise), -np.sin(clockwise), SLOPE + 0 * clockwise], -1) * speed[..., None],
        )


def inflows(count=20_000):
    """Made-up speeds at 10 m and directions, most often and strongest from the south-west."""
    random = np.random.default_rng(6)
    direction = np.degrees(random.vonmises(np.radians(235), 1.0, count)) % 360
    return random.weibull(2.2, count) * (6 + np.cos(np.radians(direction - 250))), direction


def write_series(path, speed, direction, start="2030-01-01", **more):
    times = pd.date_range(start, periods=len(speed), freq="h")
    table = pd.DataFrame({"time": times, "speed": speed, "direction": direction, **more})
    table.round(dict.fromkeys(table.select_dtypes("float"), 3)).to_csv(path, index=False)
    return path


def sector_of(direction, count=12):
    return np.floor(np.asarray(direction) * count / 360 + 0.5).astype(int) % count


def write_curve(path):
    """A made-up 2 MW turbine. Gives its speeds and kilowatts."""
    speeds = np.arange(3.0, 26.0)
    power = np.minimum(2000 * (speeds**3 - 27) / (12**3 - 27), 2000)
    pd.DataFrame({"speed": speeds, "power_kw": power}).to_csv(path, index=False)
    return speeds, power


def tiny_site(folder):
    """The flags of a study that solves in a second a sector: a made-up ridge that lies askew."""

    def ridge(east, north):
        return 60 * np.exp(-(((0.8 * east + 0.6 * north) / 500) ** 2) - ((0.8 * north - 0.6 * east) / 300) ** 2)

    dem = write_raster(folder / "dem.tif", ridge, size=4600, cell=50, origin=ORIGIN)
    return ["--dem", dem, "--z0", Z0, "--speed", 8, "--size", 3000, "--resolution", 190, "--growth", 1.5]


def table_of(*words):
    done = foamabl_command(*words)
    assert done.exit_code == 0, done.stderr
    return pd.read_csv(io.StringIO(done.stdout))


@contextmanager
def start(*words, **options):
    """The command as a process, which does not outlive a test that fails."""
    line = [sys.executable, "-m", "foamabl", *map(str, words)]
    with subprocess.Popen(line, stderr=subprocess.PIPE, **options) as process:
        try:
            yield process
        finally:
            process.kill()


def wait_for(condition, seconds=PATIENCE):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)
    return found
