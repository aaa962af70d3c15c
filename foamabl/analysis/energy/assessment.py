"""What the energy and the suitability both start from: the climate, the turbines, and the wind and air at each."""

from dataclasses import replace
from functools import cached_property
from itertools import chain

import numpy as np

from foamabl.analysis.climate.climate import Statistics
from foamabl.analysis.climate.shelter import incredible
from foamabl.analysis.energy.curtailment import read_curtailment
from foamabl.analysis.energy.farm import TurbineType, read_farm
from foamabl.analysis.energy.long_term_climate import climate_by
from foamabl.analysis.energy.winds import Winds, farm_winds
from foamabl.errors import InputError
from foamabl.flow.points import Columns, Points, place_columns
from foamabl.notes import Note, Noted, announce
from foamabl.spec.energy import EnergySpec
from foamabl.study.study_folder import StudyFolder


class Assessment(Noted):
    def __init__(self, study: StudyFolder, spec: EnergySpec) -> None:
        needed = {"--climate": spec.climate, "--turbines": spec.turbines, "--power-curve": spec.power_curve}
        if missing := [flag for flag, value in needed.items() if not value]:
            raise InputError(
                f"Missing: {', '.join(missing)}. An assessment needs a mast's record, a layout and a turbine's curve, "
                "as flags or in the file that --config names."
            )
        study.require_results()
        if study.spec.turbines:
            raise InputError(
                f"{study.path} was solved with turbines in it, so their wakes would count twice. Make a study "
                "without --turbines."
            )
        climate, self.fits = climate_by(study, spec)
        assert climate
        self.study, self.spec, self.climate, self.farm = study, spec, climate, read_farm(climate, spec)
        self.density = self.farm.air.density
        climate.air_density = float(self.density[: self.farm.own].mean())  # for its power density
        self.curtailment = read_curtailment(spec, self.farm)
        if self.curtailment:
            self.farm = replace(self.farm, notes=(*self.farm.notes, *self.curtailment.notes))
        announce(self.farm.notes)
        if spec.mast_weights:
            climate.use_weights(spec.mast_weights, self.hubs)

    @property
    def notes(self) -> list[Note]:
        """The climate adds to its own when it is asked for the wind at the hubs."""
        return [*self.climate.notes, *self.farm.notes]

    @property
    def curves(self) -> list[TurbineType]:
        """Every curve that a turbine may run on."""
        modes = self.curtailment.modes.values() if self.curtailment else ()
        return list(dict.fromkeys(chain(self.farm.types, *modes)))

    @cached_property
    def winds(self) -> list[Winds]:
        return list(farm_winds(self.climate, self.farm))

    @cached_property
    def hubs(self) -> Points:
        """Of the farm's own turbines."""
        rotors, own = self.farm.rotors, slice(self.farm.own)
        return Points(
            np.array(self.farm.names[own], dtype=object), rotors.x[own], rotors.y[own], rotors.hub_height[own]
        )

    @cached_property
    def at_hubs(self) -> Statistics:
        found, measured = self.climate.at(self.hubs.x, self.hubs.y, self.hubs.height), self.climate.strongest_measured
        speeds = found.overall["mean_speed"]
        if (beyond := incredible(speeds, measured)).any():
            raise InputError(
                f"A measured mean wind of {measured:.1f} m/s would become up to {speeds.max():.0f} m/s at "
                f"{self.farm.named(beyond)}. That is too implausible for a yield or a verdict. The model has the mast "
                "in a valley or a lee: check its place and height in --mast, or add a mast on open ground."
            )
        return found

    @property
    def mast_weights_by_name(self) -> dict[str, dict[str, float]]:
        """For each turbine, the weight of each mast. In winds that shelter a mast, the others count more."""
        weights, names = self.winds[0].weights.round(6), [mast.name for mast in self.climate.masts]
        return {hub: dict(zip(names, weights[:, i].tolist(), strict=True)) for i, hub in enumerate(self.hubs.names)}

    @cached_property
    def layout(self) -> Columns:
        """x and y are in the DEM's CRS."""
        site, own, places = self.study.site, slice(self.farm.own), place_columns(self.hubs, self.study.site.frame)
        return {
            "name": self.hubs.names,
            "type": np.array([each.name for each in self.farm.types[own]], dtype=object),
            **{name: places[name] for name in ("x", "y", "lat", "lon")},
            "elevation": site.at(site.elevation, self.hubs.x, self.hubs.y).astype(float),
            "hub_height": self.hubs.height,
            "diameter": self.farm.rotors.diameter[own],
            "rated_power_kw": np.array([each.rated_power / 1e3 for each in self.farm.types[own]]),
        }
