"""The one table of what differs between versions of OpenFOAM. docs/openfoam-versions.md says how each was checked."""

import re
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from foamabl.errors import InputError
from foamabl.physics.terms.closures import CLOSURES

DEFAULT = "v2412"
TESTED = ("v1912", DEFAULT)


@dataclass(frozen=True)
class Dialect:
    """The defaults are those of openfoam.com v1912."""

    name: str = "v1912"
    family: Literal["com", "org"] = "com"
    solver: str = "simpleFoam"
    solver_module: str | None = None
    turbulence_file: str = "turbulenceProperties"
    model_key: str = "RASModel"
    ras_extras: dict[str, str] = field(default_factory=dict, hash=False)
    viscosity_file: str = "transportProperties"
    viscosity_key: str = "transportModel"
    viscosity_model: str = "Newtonian"
    rough_wall: str = "nutkAtmRoughWallFunction"
    libs: tuple[str, ...] = ()
    sources_file: str = "fvOptions"
    semi_implicit: str = "scalarSemiImplicitSource"
    zone_selector: str | None = "selectionMode"  # None: naming the zone is enough
    zones_class: str = "regIOobject"  # in the header of polyMesh/cellZones
    porosity: str = "explicitPorositySource"
    rotation_key: str = "rotation"
    rotation_type: str = "axes"
    atmospheric_sources: bool = False  # Coriolis, length limit and canopy
    longest_wind_step: float = 1.0  # the largest relaxation factor for U that SIMPLEC bears

    @property
    def tested(self) -> bool:
        """Whether foamabl's cases have been run with it. For the others the sources were only read."""
        return self.name in TESTED

    @property
    def caveat(self) -> str:
        """For a version that is not `tested`."""
        return f"Support for OpenFOAM {self.name} is based on reading its sources, and has not been run."

    def check(self, closure: str | None, needs_sources: str = "") -> None:
        """Refuse what this version cannot solve. `needs_sources` names what calls for atmospheric sources."""
        if needs_sources and not self.atmospheric_sources:
            raise InputError(
                f"{needs_sources} needs the atmospheric sources of openfoam.com v2006 or later, which OpenFOAM "
                f"{self.name} lacks. Get {DEFAULT} with: foamabl install-openfoam"
            )
        if closure in CLOSURES and CLOSURES[closure].second == "omega" and self.family == "org":
            raise InputError(
                f"SST is refused on openfoam.org {self.name}: its wall function for omega takes rough ground as "
                "smooth, and the wind at 10 m would be about a tenth too fast. Use --turbulence k-epsilon, or the "
                "OpenFOAM that foamabl install-openfoam installs."
            )

    def runs_on(self, other: "Dialect") -> bool:
        """Whether files in this dialect need no more than another name for the rough wall."""
        same = {"rough_wall": other.rough_wall, "atmospheric_sources": other.atmospheric_sources}
        return replace(self, name=other.name, **same) == other  # type: ignore[arg-type]


# Each release, oldest first, with what it changed.
_COM: dict[str, dict[str, Any]] = {
    "v1912": {},
    # simpleFoam brings atmosphericModels itself. Named in `libs`, it would reach decomposePar too, which would then
    # give every rank the first rank's z0.
    "v2006": {"rough_wall": "atmNutkWallFunction", "atmospheric_sources": True},
    **{f"v{release}": {} for release in (2012, 2106, 2112, 2206, 2212, 2306, 2312, 2406, 2412, 2506, 2512, 2606)},
}
_ORG: dict[str, dict[str, Any]] = {
    "8": {
        "family": "org",
        "turbulence_file": "momentumTransport",
        "model_key": "model",
        "libs": ("libatmosphericModels.so",),
        "semi_implicit": "semiImplicitSource",
        "rotation_key": "coordinateRotation",
        "rotation_type": "axesRotation",
    },
    "9": {"sources_file": "fvModels"},
    "10": {"viscosity_file": "physicalProperties", "viscosity_key": "viscosityModel", "viscosity_model": "constant"},
    "11": {
        "solver": "foamRun",
        "solver_module": "incompressibleFluid",
        "zone_selector": "select",
        "longest_wind_step": 0.9,
    },
    # From here the eddy viscosity is capped at 1e5 nu, which a log profile passes at about 7 m.
    "12": {"ras_extras": {"nutMaxCoeff": "1e10"}, "zones_class": "cellZoneList", "porosity": "porosityForce"},
    "13": {"zone_selector": None},
}


def _accumulate(changes: dict[str, dict[str, Any]]) -> dict[str, Dialect]:
    latest = Dialect()
    return {name: (latest := replace(latest, name=name, **changed)) for name, changed in changes.items()}


DIALECTS = _accumulate(_COM) | _accumulate(_ORG)

_SPELLING = re.compile(r"(?:openfoam)?[-. ]*(com|org)?[-. ]*v?(\d{1,4})(?:\.[0x]|\+|[._]\d{6})?", re.ASCII)


def dialect(version: str | int) -> Dialect:
    """The dialect of a version spelled as v2412, 2412, 12, org-12, OpenFOAM-12 or the like.

    A release of openfoam.com that is newer than the table is written like the newest in it.
    """
    found = _SPELLING.fullmatch(str(version).strip().lower())
    known = found and (DIALECTS.get(found[2]) or DIALECTS.get(f"v{found[2]}"))
    if found and not known and re.fullmatch(r"\d\d(06|12)", found[2]) and f"v{found[2]}" > (newest := max(_COM)):
        known = replace(DIALECTS[newest], name=f"v{found[2]}")
    if found and known and found[1] in (None, known.family):
        return known
    raise InputError(
        f"OpenFOAM {str(version)[:40]!r} is not a version that foamabl knows. It knows openfoam.com from {min(_COM)} "
        f"and openfoam.org {', '.join(_ORG)}. foamabl install-openfoam installs {DEFAULT}, and FOAMABL_OPENFOAM "
        "chooses among those installed."
    )
