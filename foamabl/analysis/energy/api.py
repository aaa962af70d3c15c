"""`foamabl.energy` and `foamabl.suitability`."""

from collections.abc import Mapping, Sequence
from typing import Any

from foamabl.analysis.climate.masts import Place
from foamabl.analysis.energy.assessment import Assessment
from foamabl.analysis.energy.suitability import Suitability, compute_suitability
from foamabl.analysis.energy.yields import Energy, compute_energy
from foamabl.files import PathLike
from foamabl.spec.energy import energy_settings
from foamabl.spec.years import Years
from foamabl.study.study_folder import StudyFolder

Paths = PathLike | Sequence[PathLike]


def _assessment(study: StudyFolder | PathLike, **settings: Any) -> Assessment:
    return Assessment(study if isinstance(study, StudyFolder) else StudyFolder(study), energy_settings(**settings))


def energy(
    study: StudyFolder | PathLike,
    climate: Paths | None = None,
    turbines: PathLike | None = None,
    power_curve: Paths | None = None,
    *,
    config: PathLike | None = None,
    reference: Paths | None = None,
    reference_years: Years | None = None,
    mast: Place | Sequence[Place] | None = None,
    mast_crs: str | None = None,
    weigh_months: bool | None = None,
    columns: str | Sequence[str] | None = None,
    stability_shares: str | Mapping[str, float] | None = None,
    air_density: float | None = None,
    turbine_mode: str | None = None,
    layout_crs: str | None = None,
    hub_height: float | None = None,
    rotor_diameter: float | None = None,
    neighbours: PathLike | None = None,
    offshore: bool | None = None,
    rotor_wind: str | None = None,
    wake_model: str | None = None,
    losses: Mapping[str, float] | None = None,
    uncertainties: Mapping[str, float] | None = None,
    grid_study: PathLike | None = None,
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
    reference
        A long series or reanalysis, against which each mast is first corrected to the long term.
    reference_years
        The years of the reference to use, such as "2017-2024" or (2017, 2024). Default: all.
    mast, mast_crs, weigh_months, columns, stability_shares
        As for `Climate`.
    air_density
        In kg/m3. Default: from the mast's temperature and pressure, or else the standard atmosphere.
    turbine_mode
        The operating mode, if a curve's file has several. Default: the main one.
    layout_crs
        Of the layouts' x and y, if it is not the DEM's.
    hub_height, rotor_diameter
        In metres, where a layout gives none.
    neighbours
        A layout of turbines that only cast wakes.
    offshore
        Allow turbines on water.
    rotor_wind
        "equivalent" (the default) for the wind over the rotor, or "hub".
    wake_model
        "niayifar" (the default), "turbopark" or "none".
    losses, uncertainties
        In per cent by name, as {"availability": 2.5} and {"measurement": 1.5}.
    grid_study
        The table that `foamabl grid-study` printed.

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
    """
    return compute_energy(_assessment(**locals()))


def suitability(
    study: StudyFolder | PathLike,
    climate: Paths | None = None,
    turbines: PathLike | None = None,
    power_curve: Paths | None = None,
    *,
    iec_class: str | None = None,
    woehler: float | None = None,
    config: PathLike | None = None,
    reference: Paths | None = None,
    reference_years: Years | None = None,
    mast: Place | Sequence[Place] | None = None,
    mast_crs: str | None = None,
    weigh_months: bool | None = None,
    columns: str | Sequence[str] | None = None,
    stability_shares: str | Mapping[str, float] | None = None,
    air_density: float | None = None,
    turbine_mode: str | None = None,
    layout_crs: str | None = None,
    hub_height: float | None = None,
    rotor_diameter: float | None = None,
    neighbours: PathLike | None = None,
    offshore: bool | None = None,
) -> Suitability:
    """Screen each turbine against a class of IEC 61400-1, edition 4: a value, a limit and a verdict a condition.

    Parameters
    ----------
    iec_class
        I, II or III and then A+, A, B or C. Default: "IIB".
    woehler
        The material's Wöhler exponent, for the effective turbulence. Default: 10, for glass fibre.
    study, climate, turbines, power_curve, config, reference, reference_years, mast, mast_crs, weigh_months, columns
        As for `energy`.
    stability_shares, air_density, turbine_mode, layout_crs, hub_height, rotor_diameter, neighbours, offshore
        Likewise.

    Examples
    --------
    >>> result = foamabl.suitability("study", "mast.csv", "layout.csv", "curve.csv", iec_class="IIA")
    >>> result.table.query("verdict == 'exceeds'")
    """
    return compute_suitability(_assessment(**locals()))
