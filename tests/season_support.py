"""Made-up seasons over a made-up study. Nothing here uses foamabl's wind triangle or its calibration."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pandas as pd
from observations_support import NOON
from scipy.signal import lfilter
from study_support import ORIGIN, MadeUpStudy
from support import made_up_flow

FRAME = made_up_flow(columns=4, origin=ORIGIN).site.frame
DAY = 86_400


def pattern(east, north, direction, shift=0.0):
    """Bands across a slanted axis, which move and turn with the wind's direction. From -1 to 1."""
    slant = np.radians(direction + 50)
    return np.sin((east * np.sin(slant) + north * np.cos(slant)) / 260 + 2 * np.radians(direction) + shift)


class BandedStudy(MadeUpStudy):
    """`wrong` maps a place and a direction to those whose wind it gives instead."""

    def __init__(self, folder, wrong=lambda east, north, direction: (east, north, direction), size=1.0):
        self.wrong, self.size = wrong, size
        super().__init__(count=24)
        self.path = folder
        (folder / "foamabl").mkdir(exist_ok=True)

    def _made_up(self, direction, _):
        def speedup(east, north):
            return 0.15 * self.size * pattern(*self.wrong(east, north, direction))

        flow = made_up_flow(speedup, direction=direction, columns=40, origin=ORIGIN)
        east, north = (values - centre for values, centre in zip(flow.grid.columns(), ORIGIN, strict=True))
        veer = np.radians(6 * self.size * pattern(*self.wrong(east, north, direction), 1.5))[..., None]
        turned = np.stack([np.cos(veer), -np.sin(veer), 0 * veer], -1)
        return replace(flow, velocity=turned * flow.velocity[..., :1])


def breeze(seed, direction, swell=0.0):
    """The background at a time in seconds: it builds or fades, veers, and `swell`s over a quarter of an hour."""
    random = np.random.default_rng(seed)
    speed, trend, veer, phase = random.uniform((4, -0.3, -15, 0), (7, 0.3, 15, 6))

    def at(time):
        hours = time / 3600
        slow = 1 + trend * (hours - 0.5) + 0.08 * np.sin(3 * hours + phase)
        return speed * slow * (1 + swell * np.sin(25 * hours + phase)), direction + veer * hours

    return at


def race(direction, seed, *, background=None, size=1.0, gusts=0.05, current=0j, minutes=70, start=0, **errors):
    """A record every 2 s, round a windward and a leeward mark with a reach. Vectors are complex: north + i east."""
    random, time = np.random.default_rng(seed), np.arange(0, minutes * 60, 2.0)
    legs = [(45, 110), (-45, 110), (45, 110), (-45, 110), (-100, 90), (-145, 130), (145, 190)]
    plan = np.concatenate([np.full(int(s * random.uniform(0.45, 0.55)), a) for _ in range(9) for a, s in legs])
    strength, source = (background or breeze(seed, direction))(time)
    heading = source - np.unwrap(plan[start : start + len(time)].astype(float), period=360)
    heading = np.convolve(np.pad(heading, (2, 1), mode="edge"), np.ones(4) / 4, "valid")
    bow, side = np.exp(1j * np.radians(heading)), np.sin(np.radians(source - heading))
    stw = 2.6 + 0.5 * abs(side)
    ground = stw * bow * np.exp(-1j * np.radians(3) * side) + current
    way = 2 * np.cumsum(ground) * np.exp(1j * np.radians(FRAME.true_north))
    way = way - way.mean() + random.uniform(-300, 300, 2) @ [1, 1j]
    lat, lon = FRAME.to_lat_lon(ORIGIN[0] + way.imag, ORIGIN[1] + way.real)
    puffs = lfilter([np.sqrt(1 - 0.9**2)], [1, -0.9], random.normal(size=(len(time), 2)) @ [1, 1j])
    tws = strength * (1 + 0.15 * size * pattern(way.imag, way.real, source))
    twd = source + 6 * size * pattern(way.imag, way.real, source, 1.5)
    felt = (tws * np.exp(1j * np.radians(twd)) * (1 + gusts * puffs) + ground) / bow
    error = SimpleNamespace(**{"vane": 0, "upwash": 0, "downwind": 0, "compass": (0, 0, 0), "speed": 0} | errors)
    ahead = (1 + np.cos(np.angle(felt))) / 2
    return pd.DataFrame(
        {
            **{
                "time": time,
                "lat": lat,
                "lon": lon,
                "sog_ms": abs(ground),
                "cog_true": np.angle(ground, deg=True) % 360,
            },
            "hdg_true": (heading + np.dot(error.compass, [1 + 0 * time, bow.imag, bow.real])) % 360,
            "stw_ms": 1.04 * stw,
            "aws_ms": abs(felt) * (1 + error.speed) * (1 + error.downwind * (1 - ahead)),
            "awa": np.angle(felt, deg=True) + error.vane + error.upwash * np.sign(felt.imag) * ahead,
        }
    )


def write(path, table, day=0):
    table.round(7).assign(time=pd.to_datetime(NOON + day * DAY + table.time, unit="s")).to_csv(path, index=False)
    return path


DIRECTIONS = (10, 95, 200, 230, 275, 340, 140, 50)


def write_season(folder, count=8, name="race", **options):
    return [write(folder / f"{name}-{i}.csv", race(DIRECTIONS[i], i, **options), 7 * i) for i in range(count)]
