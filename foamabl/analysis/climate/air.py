"""The air's density over a site, for yield maps and for turbines alike."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from foamabl.analysis.climate.masts import Mast
from foamabl.analysis.climate.seasons import missing_months, month_weights
from foamabl.notes import Kind, Note
from foamabl.observations.records.series import Series
from foamabl.physics.constants import AIR_DENSITY, GAS_CONSTANT, GRAVITY, Array
from foamabl.physics.standard_atmosphere import STANDARD_LAPSE_RATE, STANDARD_TEMPERATURE
from foamabl.terrain.site import Site

PLAUSIBLE_PRESSURE = 0.03  # by which a mean pressure may differ from the standard one at its altitude


def density_aloft(rise: ArrayLike, density: float = AIR_DENSITY, temperature: float = STANDARD_TEMPERATURE) -> Array:
    """`rise` metres above a level with that density and temperature. By default, the standard atmosphere."""
    exponent = GRAVITY / (GAS_CONSTANT * STANDARD_LAPSE_RATE) - 1
    return density * (1 - STANDARD_LAPSE_RATE * np.asarray(rise) / temperature) ** exponent


@dataclass(frozen=True, eq=False)
class SiteAir:
    """The mean air at one level, from which the density at other altitudes follows."""

    site: Site
    source: str  # computed, given or assumed
    basis: str
    density: float = AIR_DENSITY  # kg/m3
    temperature: float = STANDARD_TEMPERATURE
    level: float = 0.0  # m above the sea
    notes: tuple[Note, ...] = ()

    def at(self, x: ArrayLike, y: ArrayLike, height: ArrayLike) -> Array:
        """In kg/m3, at map coordinates and heights above ground. A density that was given holds everywhere."""
        rise = self.site.at(self.site.elevation, x, y) + np.asarray(height, dtype=float) - self.level
        if self.source == "given":
            return np.full(np.shape(rise), self.density)
        return density_aloft(rise, self.density, self.temperature)


def site_air(site: Site, masts: Iterable[Mast], given: float | None) -> SiteAir:
    """Dry air, from the first mast with a temperature, whose sensors are taken to be at its anemometer's height."""
    if given is not None:
        return SiteAir(site, "given", "the same everywhere", given)
    notes = []
    for mast in masts:
        series = mast.record
        if not isinstance(series, Series) or series.temperature is None or not np.isfinite(series.temperature).any():
            continue
        series = series.take(np.isfinite(series.temperature) & (series.time is None or ~np.isnat(series.time)))
        assert series.temperature is not None
        weights = series.weights if series.time is None else month_weights(series.time, series.weight)
        if series.time is not None and (missing := missing_months(series.time)):
            notes.append(
                Kind.ASSUMED.note(
                    f"{mast.path.name} has no temperature in {missing}, so the air density is not an annual mean."
                )
            )
        level = float(site.at(site.elevation, mast.x, mast.y)) + mast.height
        standard = float(density_aloft(level)) * GAS_CONSTANT * (STANDARD_TEMPERATURE - STANDARD_LAPSE_RATE * level)
        pressure, basis = standard, f"from the temperature at {mast.label}, and the standard pressure"
        if series.pressure is not None and np.isfinite(series.pressure).any():
            measured = float(np.nanmean(series.pressure))
            if abs(measured / standard - 1) <= PLAUSIBLE_PRESSURE:
                pressure, basis = measured, f"from the temperature and pressure at {mast.label}"
            else:
                text = (
                    f"{mast.path.name}: its mean pressure of {measured / 100:.0f} hPa is not used, because at "
                    f"{level:.0f} m above the sea it should be near {standard / 100:.0f}. It may have been reduced to "
                    "sea level. Give --air-density."
                )
                summary = f"The pressure at {mast.label} does not fit its altitude, so the standard pressure is used."
                notes.append(Kind.ASSUMED.note(text, summary=summary))
        density = float(weights @ (pressure / (GAS_CONSTANT * series.temperature)))
        temperature = float(weights @ series.temperature)
        return SiteAir(site, "computed", basis, density, temperature, level, tuple(notes))
    return SiteAir(site, "assumed", "the standard atmosphere at that altitude")
