"""`foamabl.energy` and `foamabl.suitability`."""

from collections.abc import Sequence
from typing import Any, Unpack

from foamabl.analysis.energy.assessment import Assessment
from foamabl.analysis.energy.suitability import Suitability, compute_suitability
from foamabl.analysis.energy.yields import Energy, compute_energy
from foamabl.files import PathLike
from foamabl.spec.energy import LayoutSpec, SuitabilitySpec, YieldSpec, energy_settings
from foamabl.spec.keywords import SuitabilityOptions, YieldOptions
from foamabl.spec.signature import takes_settings
from foamabl.study.study_folder import StudyFolder

Paths = PathLike | Sequence[PathLike]


def _assessment(
    model: type[LayoutSpec], study: StudyFolder | PathLike, config: PathLike | None, **given: Any
) -> Assessment:
    spec = energy_settings(config, **model.parse(given).given())
    return Assessment(study if isinstance(study, StudyFolder) else StudyFolder(study), spec)


@takes_settings(YieldSpec)
def energy(
    study: StudyFolder | PathLike,
    climate: Paths | None = None,
    turbines: PathLike | None = None,
    power_curve: Paths | None = None,
    *,
    config: PathLike | None = None,
    **settings: Unpack[YieldOptions],
) -> Energy:
    """The gross and net energy of each turbine and of the farm, with P50, P75 and P90, in MWh a year.

    Parameters
    ----------
    study
        A solved study, or its folder.
    climate
        One or more masts' time series or .tab files.
    turbines
        The layout: name, x,y or lat,lon, and where they differ hub_height, diameter and type.
    power_curve
        Each type's table of speed, power and thrust, or its .wtg, .pow or YAML. A layout's type is its file's name.
    config
        A settings file. What is given here overrides it.

    Notes
    -----
    The gross energy is the power curve summed over each turbine's distribution of wind. The curve is read at the
    rotor-equivalent speed, scaled by the cube root of the air density. Wakes and the other losses are then applied in
    turn. The uncertainty sigma is taken as normal, so that P90 = P50 (1 - 1.28 sigma).

    Use a boundary-layer study, because a surface layer has too little shear at hub height. Blockage upwind of the farm
    is not computed.

    References
    ----------
    IEC 61400-12-1, for the rotor-equivalent speed and the correction for density.

    Niayifar and Porte-Agel (2016) and Nygaard et al. (2022), for the wake models, as PyWake implements them.

    Examples
    --------
    >>> result = foamabl.energy("study", "mast.csv", "layout.csv", "curve.csv", losses={"availability": 2.5})
    >>> result.p50, result.p90, result.wake_loss
    >>> result.turbines[["name", "net"]]
    >>> result.series["farm"].max()  # kW
    """
    files = {"climate": climate, "turbines": turbines, "power_curve": power_curve}
    return compute_energy(_assessment(YieldSpec, study, config, **files, **settings))


@takes_settings(SuitabilitySpec)
def suitability(
    study: StudyFolder | PathLike,
    climate: Paths | None = None,
    turbines: PathLike | None = None,
    power_curve: Paths | None = None,
    *,
    config: PathLike | None = None,
    **settings: Unpack[SuitabilityOptions],
) -> Suitability:
    """Screen each turbine against a class of IEC 61400-1, edition 4: a value, a limit and a verdict a condition.

    Parameters
    ----------
    study, climate, turbines, power_curve, config
        As for `energy`.

    Examples
    --------
    >>> result = foamabl.suitability("study", "mast.csv", "layout.csv", "curve.csv", iec_class="IIA")
    >>> result.table.query("verdict == 'exceeds'")
    """
    files = {"climate": climate, "turbines": turbines, "power_curve": power_curve}
    return compute_suitability(_assessment(SuitabilitySpec, study, config, **files, **settings))
