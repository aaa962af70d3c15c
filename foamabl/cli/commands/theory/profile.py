"""foamabl profile"""

import json
import math
import re
import sys
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from foamabl import spec
from foamabl.cli.models._shared import output_options
from foamabl.cli.options import SettingsCommand
from foamabl.cli.printing import given_warnings
from foamabl.errors import InputError
from foamabl.notes import Kind, log, warn, warning_fields

if TYPE_CHECKING:
    from foamabl.physics.constants import Array
    from foamabl.physics.surface_layer import SurfaceLayer

_HEIGHTS = (2.0, 5.0, 10.0, 20.0, 50.0, 100.0, 200.0)


@click.command("profile", cls=SettingsCommand)
@output_options
def command(
    table: "spec.inflow.ProfileTableSpec",
    surface: "spec.inflow.SurfaceLayerSpec",
    aloft: "spec.inflow.BoundaryLayerSpec",
    weather: "spec.inflow.SkySpec",
    as_json: bool,
    plot: Path | None,
    force: bool,
) -> None:
    """Print the undisturbed wind profile, or fit one to a mast.

    The CSV has z (m), u (m/s), k (m2/s2), epsilon (m2/s3), omega (1/s), nut (m2/s), theta and temperature (K), and veer
    (degrees clockwise from the wind at --height). The friction velocity, Obukhov length, friction temperature and heat
    flux go to stderr, and into the JSON. To compare classes, give --stability a list such as B,D,F, or the word all.

    --fit prints ustar, z0, obukhov_length, stability and rmse. The Obukhov length is empty if the speeds do not
    determine it. If you give --z0 or a stability, the fit keeps it fixed. Add --at to print the fitted profile.

    --inflow-profile prints the smooth profile that a case would get from a table of measurements, whatever its shape.

    \b
    Examples:
      foamabl profile --speed 3 --z0 0.03 --stability F --at 2,10,100
      foamabl profile --speed 3 --z0 0.03 --stability all --plot classes.png
      foamabl profile --speed 4 --z0 0.1 --time 2024-06-21T12:00Z --place 52.4,13.2 --cloud 2
      foamabl profile --speed 8 --z0 0.03 --atmosphere boundary-layer --latitude 56 --at 10,100,200
      foamabl profile --fit mast.csv
      foamabl profile --inflow-profile lidar.csv --z0 0.03 --plot fit.png
    """
    from foamabl.spec.profile import describe

    at, fit, sky, time, place, cloud = table.at, table.fit, weather.sky, weather.time, weather.place, weather.cloud
    wind, of_a_boundary_layer = dict(surface), aloft.model_dump(exclude={"atmosphere"}, exclude_none=True)
    if sum(way is not None for way in (surface.stability, surface.obukhov_length, aloft.heat_flux, sky, time)) > 1:
        raise InputError("Give only one of --stability, --obukhov-length, --heat-flux, --sky and --time.")
    if table.inflow_profile:
        from foamabl.spec.measured import refuse_stability

        shaping = {name: wind[name] for name in ("stability", "obukhov_length")} | {"sky": sky, "time": time}
        refuse_stability(shaping | {"fit": fit} | aloft.model_dump(exclude_defaults=True))
    wind |= of_a_boundary_layer
    if aloft.atmosphere == "surface-layer":
        if name := next(iter(of_a_boundary_layer), None):
            raise InputError(f"{aloft.flag(name).names[0]} needs --atmosphere boundary-layer.")
    elif fit:
        raise InputError("--fit fits a surface layer: leave out --atmosphere boundary-layer.")
    elif aloft.latitude is None:
        raise InputError("--atmosphere boundary-layer needs --latitude, in degrees and negative in the south.")
    if len({time is None, place is None, cloud is None}) > 1:
        raise InputError("--time, --place and --cloud go together: give all three.")
    measured: tuple[Array, ...] | None = None
    fitted: dict[str, Any] = {}
    if table.inflow_profile:
        from foamabl.spec.measured import measured_profile

        profile = measured_profile(
            table.inflow_profile,
            **surface.model_dump(exclude={"obukhov_formula"}, exclude_unset=True, exclude_none=True),
        )
        layers: dict[str, SurfaceLayer] = {"": profile}
        measured = tuple(profile.measured.columns[:3]) if profile.measured else None
    elif fit:
        if wind["speed"] or sky or time:
            raise InputError("--fit takes the wind from its file: leave out --speed, --sky and --time.")
        measured, layer, fitted = _fit(fit, wind)
        layers = {"Fit": layer}
    else:
        for name in ("speed", "z0"):
            if wind[name] is None and not (name == "speed" and wind.get("geostrophic")):
                raise InputError(f"{name} is missing: give --{name}, or --fit with a mast's speeds.")
        if time and place and cloud is not None:
            sky = _sky_at(time, place, cloud)
        layers = _layers(wind, sky, weather.class_table)

    for name, layer in layers.items():
        log.info(f"{name}: {describe(layer)}" if name else describe(layer))
    heights = at or _HEIGHTS
    if plot:
        from foamabl.output.charts.profile_figure import write_profiles

        top = max(heights if at or measured is None else 1.2 * measured[0])
        write_profiles(plot, layers, max(top, wind["displacement"] + 1), measured=measured, force=force)
    tables = [{} if fit and not at else _columns(layer, heights) for layer in layers.values()]
    if below := sum(z < wind["displacement"] for z in heights if tables[0]):
        warn(f"{below} of the heights lie below the displacement height and have no value.", Kind.OUT_OF_RANGE)
    scales = [{"stability": name or None, **_scales(layer), **fitted} for name, layer in layers.items()]
    _print(scales, tables, as_json)


def _sky_at(time: str, place: str, cloud: float) -> str:
    from pydantic import TypeAdapter

    from foamabl.physics.pasquill import sky_state
    from foamabl.physics.sun import sun_elevation
    from foamabl.spec.base import LatLon

    try:
        moment = datetime.fromisoformat(time.strip())
        lat, lon = TypeAdapter(LatLon).validate_python(place)
    except ValueError:
        raise InputError("Write --time as 2024-06-21T13:00+02:00, and --place as LAT,LON such as 52.4,13.2.") from None
    elevation = sun_elevation(moment, lat, lon)
    sky = sky_state(elevation, cloud)
    log.info(f"The sun stands at {elevation:.1f} degrees; with {cloud:g} oktas of cloud the sky counts as {sky}.")
    return sky


def _layers(wind: dict[str, Any], sky: str | None, table: str) -> "dict[str, SurfaceLayer]":
    from foamabl.case.plan.air import boundary_layer
    from foamabl.physics.pasquill import class_name, stability_class
    from foamabl.spec.profile import wind_profile
    from foamabl.tables.units import parse_speed

    profile = boundary_layer if "latitude" in wind else wind_profile
    classes = wind["stability"]
    if sky is not None:
        # The table needs the wind at 10 m. The class is not known yet, so a neutral profile gives that wind.
        neutral = profile(**wind)
        at_10m = (
            parse_speed(wind["speed"])
            if wind["speed"] and wind["height"] == 10
            else neutral.speed(wind["displacement"] + 10)
        )
        classes = stability_class(float(at_10m), sky, table)
    if classes is None:
        return {"": profile(**wind)}
    names = "ABCDEF" if classes.strip().lower() == "all" else map(class_name, re.split(r"\s*,\s*", classes))
    others = {key: value for key, value in wind.items() if key != "stability"}
    return {name: profile(stability=name, **others) for name in names}


def _fit(path: Path, wind: dict[str, Any]) -> "tuple[tuple[Array, Array], SurfaceLayer, dict[str, Any]]":
    from dataclasses import replace

    from foamabl.observations.mast_profile import read_mast_profile
    from foamabl.physics import pasquill
    from foamabl.physics.profile_fit import fit_profile

    measured, length, formula = read_mast_profile(path), wind["obukhov_length"], wind["obukhov_formula"]
    if wind["stability"] is not None:
        if wind["z0"] is None and pasquill.class_name(wind["stability"]) != "D":
            raise InputError(
                "A stability class needs z0 to give an Obukhov length: add --z0, or give --obukhov-length."
            )
        length = pasquill.obukhov_length(wind["stability"], wind["z0"] or 1, formula)
    try:
        fit = fit_profile(*measured, z0=wind["z0"], obukhov_length=length, displacement=wind["displacement"])
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    for doubt in fit.doubts:
        warn(f"{path}: {doubt}", Kind.OUT_OF_RANGE)
    if fit.obukhov_length is None:
        log.info("The speeds do not determine the Obukhov length, so the air is taken as neutral.")
    name = fit.obukhov_length and pasquill.nearest_class(fit.obukhov_length, fit.layer.z0, formula)
    return measured, replace(fit.layer, surface_temperature=wind["temperature"]), {"stability": name, "rmse": fit.rmse}


def _scales(layer: "SurfaceLayer") -> dict[str, float | None]:
    return {
        "ustar": layer.friction_velocity,
        "z0": layer.z0,
        "obukhov_length": None if layer.neutral else layer.obukhov_length,
        "theta_star": layer.friction_temperature,
        "heat_flux": layer.heat_flux,
    } | {name: getattr(layer, name) for name in ("geostrophic", "length_limit") if hasattr(layer, name)}


def _columns(layer: "SurfaceLayer", z: tuple[float, ...]) -> dict[str, list[float | None]]:
    others = ("k", "epsilon", "omega", "nut", "theta", "temperature", "veer")
    columns = {"z": z, "u": layer.speed(z)} | {name: getattr(layer, name)(z) for name in others}
    return {name: [None if math.isnan(v) else float(v) for v in values] for name, values in columns.items()}


def _print(scales: list[dict[str, Any]], tables: list[dict[str, list[float | None]]], as_json: bool) -> None:
    from foamabl.tables.writer import write_csv

    if as_json:
        warnings = warning_fields(given_warnings()) if given_warnings() else {}
        records = [scale | table | warnings for scale, table in zip(scales, tables, strict=True)]
        click.echo(json.dumps(records if len(records) > 1 else records[0], indent=1))
    elif not tables[0]:
        write_csv({key: scales[0][key] for key in ("ustar", "z0", "obukhov_length", "stability", "rmse")}, sys.stdout)
    else:
        columns: dict[str, Any] = {key: [value for table in tables for value in table[key]] for key in tables[0]}
        if len(tables) > 1:
            columns["stability"] = [scale["stability"] for scale in scales for _ in tables[0]["z"]]
        write_csv(columns, sys.stdout)
