"""Cases that were made again by hand, and now differ from their study by more than their wind."""

import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from foamabl.case.remake import input_files, stored_record
from foamabl.case.store.folder import SITE
from foamabl.errors import InputError
from foamabl.notes import Kind, Note
from foamabl.spec.air import AirSpec
from foamabl.spec.case import Spec
from foamabl.spec.case_file import as_typed
from foamabl.spec.farm import FarmSpec
from foamabl.spec.site import SiteSpec
from foamabl.study.study_files import StudyFiles, spec_of
from foamabl.study.winds.compass import Sector
from foamabl.terrain.site import Site

_OF_THE_WIND = ("speed", "height", "direction", "north", "station", "geostrophic", "centre", "size")
_OF_THE_GROUND = [name for name in SiteSpec.model_fields if name not in ("centre", "size", "core", "resolution")]
_LAYERS = {
    "elevation": "terrain",
    "z0": "roughness",
    "displacement": "forest",
    "canopy_height": "forest",
    "leaf_area": "forest",
    "water": "water",
}
_MEND = "Move it out of the study, then solve that sector again with: foamabl sweep STUDY"


def mixed_closures(study: StudyFiles) -> list[Note]:
    """A warning, if the cases have more than one turbulence closure."""
    closures = study.closures()
    names = {c: [sector.name for sector in closures if closures[sector] == c] for c in closures.values()}
    if len(names) < 2:
        return []
    mend = "Solve the realizable ones again with: foamabl sweep STUDY"
    if len(study.closures(chosen=True)) < len(closures):
        mend = (
            "Make the cases that differ again with: foamabl new-case CASE --config CASE/case.toml --turbulence NAME "
            "--force. Then solve them with: foamabl sweep STUDY"
        )
    mix = "; ".join(f"{c} in {', '.join(each[:4])}{' and more' * (len(each) > 4)}" for c, each in names.items())
    text = f"The study mixes turbulence closures ({mix}), so its sectors differ by more than their wind. {mend}"
    return [Kind.CLOSURE.note(text)]


def refuse_another_wind(study: StudyFiles, sector: Sector, found: Spec) -> None:
    """Refuse a case that was made again for another wind. Its mesh or closure may differ, but its wind may not."""
    wanted, names = spec_of(study.spec, sector), (*_OF_THE_WIND, *AirSpec.model_fields)
    changed = [name for name in names if getattr(wanted, name) != getattr(found, name)]
    if wanted.inflow_profile or found.inflow_profile:  # they go by their content, wherever their files lie
        own, shared = (each.get("profile", {}) for each in (stored_record(study.case_path(sector)), study.record))
        changed += ["inflow_profile"] * (own.get("profiles") != shared.get("profiles"))
    if changed:
        raise InputError(
            f"{study.case_path(sector)} was made again with settings that differ from its study's: "
            f"{', '.join(changed)}. {_MEND}"
        )


def _layer_checksums(home: Path) -> dict[str, int]:
    """The layers' checksums from the archive's index. Empty for a damaged site, which is refused when it is loaded."""
    try:
        with zipfile.ZipFile(home / SITE) as archive:
            return {entry.filename: entry.CRC for entry in archive.infolist() if entry.filename != "header.npy"}
    except (OSError, zipfile.BadZipFile):
        return {}


def _other_layers(own: Site, shared: Site) -> list[str]:
    """The layers that differ. None are listed if the grids differ, as they cannot be compared cell by cell."""
    if (own.cell, own.elevation.shape) != (shared.cell, shared.elevation.shape):
        return []
    pairs = {name: [0 if (a := getattr(site, name)) is None else a for site in (own, shared)] for name in _LAYERS}
    return sorted({f"other {_LAYERS[name]}" for name, (a, b) in pairs.items() if not np.allclose(a, b, 1e-4, 1e-6)})


def _other_settings(names: list[str], own: Mapping[str, Any], shared: Mapping[str, Any]) -> list[str]:
    """The settings that differ between a case's record and its study's. Files are compared by content."""
    specs, found = [Spec.parse(record["settings"]) for record in (own, shared)], []
    for name in names:
        mine, theirs = (getattr(spec, name) for spec in specs)
        sums = [
            [record["inputs"].get(str(file)) for file in input_files(spec, [name])]
            for spec, record in zip(specs, (own, shared), strict=True)
        ]
        if sums[0] != sums[1] if all(each and all(each) for each in sums) else mine != theirs:
            mine, theirs = as_typed(mine), as_typed(theirs)
            found.append(f"a changed {mine} as {name}" if mine == theirs else f"{name} = {mine} in place of {theirs}")
    return found


def other_ground(study: StudyFiles, sector: Sector) -> list[Note]:
    """A warning, if the case has other terrain, roughness, forest or turbines than its study."""
    path = study.case_path(sector)
    if not (record := stored_record(path)):
        return []
    given = [name for name in ("inflow_z0", "inflow_displacement") if name not in record["chosen"]]
    found = _other_settings(given, record, study.record)
    if record.get("farm") != study.record.get("farm") or study.spec.neighbour_farm:
        found += _other_settings([*FarmSpec.model_fields], record, study.record)
    if _layer_checksums(path) != _layer_checksums(study.path):
        found += _other_settings(_OF_THE_GROUND, record, study.record)
        if not (found or study.spec.neighbour_farm):  # a neighbouring farm adds to a case's roughness
            found += _other_layers(Site.load(path / SITE), study.site)
    text = f"The case was made again on ground that differs from its study's, with {', '.join(found)}. {_MEND}"
    return [Kind.ODD_SECTOR.note(text)] * bool(found)
