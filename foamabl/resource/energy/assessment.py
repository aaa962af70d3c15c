"""What the energy and the suitability both start from: the climate, the turbines, and the wind and air at each."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from foamabl.errors import InputError
from foamabl.flow.points import Columns, Points, place_columns
from foamabl.notes import Kind, Note, Noted, announce, log
from foamabl.resource.climate import Climate, Statistics, one_each
from foamabl.resource.energy.farm import read_farm
from foamabl.resource.energy.winds import Winds, farm_winds
from foamabl.resource.long_term import long_term
from foamabl.resource.samples import climate_of
from foamabl.sectors.study_folder import StudyFolder
from foamabl.spec.energy import EnergySpec


@contextmanager
def _only_warnings() -> Iterator[None]:
    before, log.disabled = log.disabled, True
    try:
        yield
    finally:
        log.disabled = before


def climate_by(study: StudyFolder, spec: EnergySpec, **more: Any) -> tuple[Climate | None, list[dict[str, Any]]]:
    """With a reference, each mast is first corrected to the long term, and the summaries of those fits are given."""
    options = spec.climate_options | more
    if not spec.reference:
        if unused := sorted(spec.model_fields_set & {"reference_columns", "method", "shift"}):
            raise InputError(f"Without a reference there is no use for: {', '.join(unused)}.")
        return climate_of(study, **options), []
    if not spec.climate:
        raise InputError("--reference needs --climate, with the mast's time series that it is to correct.")
    places = one_each(options["mast"], len(spec.climate), "--mast")
    columns = one_each(options["columns"], len(spec.climate), "--columns", shared=True)
    fitting = spec.model_dump(include={"reference_columns", "method", "shift"})
    fits = [
        long_term(path, spec.reference, place=place, columns=names, **fitting)
        for path, place, names in zip(spec.climate, places, columns, strict=True)
    ]
    with tempfile.TemporaryDirectory() as scratch, _only_warnings():  # the user has no use for these files
        files = [Path(tempfile.mkdtemp(dir=scratch), f"{path.stem}.csv") for path in spec.climate]
        saved = [fit.save(file) for fit, file in zip(fits, files, strict=True)]
        options.update(climate=saved, columns=None)
        climate = Climate(study, **options)
    of_files = {note for mast in climate.masts for note in mast.notes[1:] if not note.warning}
    climate.notes = [note for note in climate.notes if note not in of_files]
    announce(note for note in climate.notes if not note.warning)
    for fit in fits:
        climate.notes += [*fit.mast.notes, *(Kind.LONG_TERM.note(text) for text in fit.summary["warnings"])]
    return climate, [fit.summary for fit in fits]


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
        announce(self.farm.notes)

    @property
    def notes(self) -> list[Note]:
        """The climate adds to its own when it is asked for the wind at the hubs."""
        return [*self.climate.notes, *self.farm.notes]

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
        return self.climate.at(self.hubs.x, self.hubs.y, self.hubs.height)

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
