"""NetCDF: ERA5 in its old and new layouts, WRF, MERRA-2, and files that follow the CF conventions."""

import math
import re
from pathlib import Path

import netCDF4
import numpy as np
import pandas as pd
import xarray as xr

from foamabl.errors import InputError
from foamabl.notes import Kind
from foamabl.observations.weather.netcdf_grids import Place, locate
from foamabl.observations.weather.series import CONSTANT, WIND, Findings
from foamabl.observations.weather.units import in_our_units
from foamabl.physics.wind import turn_between

_AT = r"(_?\d+_?m?(aboveground)?|_height_above_ground)?"
_NAMES = {  # of a variable, or its standard name, in lower case
    "u": rf"(\d*u|ugrd|uwnd|u_?wind|wind_u|u-component_of_wind|x_wind|(grid_)?eastward_wind){_AT}|uas",
    "v": rf"(\d*v|vgrd|vwnd|v_?wind|wind_v|v-component_of_wind|y_wind|(grid_)?northward_wind){_AT}|vas",
    "speed": rf"(si|ws|wspd|wind_?speed){_AT}|sfcwind",
    "direction": rf"(wd|wdir|wind_?direction|wind_(from|to)_direction){_AT}",
    "z0": r"fsr|sr|znt|z0m|surface_roughness_length(_for_momentum_in_air)?",
    "friction_velocity": r"zust|ust|ustar|fricv",
    "heat_flux": r"hfx|hflux|ishf|surface_(up|down)ward_sensible_heat_flux",
    "temperature": r"t2m?|2t|tas|air_temperature_2m",
    "surface_temperature": r"skt|tsk|surface_temperature|air_temperature_0m",
    "cloud": r"tcc|clt|cloud_area_fraction",
    "land": r"lsm|landmask|land_area_fraction|land_binary_mask",
}
_NO_MEAN_WIND = re.compile(r"gust|max|min(?!ute)|neutral|std|deviation|spread|error|current|percentile")
_MEMBERS = re.compile(r"number|realization|ens(emble)?\d*|(ensemble_)?member(_id)?")
_RUNS = ("forecast_reference_time", "reftime")
_METRES = ("m", "meter", "meters", "metre", "metres")
_PRESSURES = ("pa", "hpa", "mb", "mbar", "millibar", "millibars")
_WRF_HEIGHTS = (50.0, 100.0, 150.0, 200.0)  # m; its own levels move with the pressure
_GRAVITY = 9.81  # WRF's


def read_netcdf(path: Path, found: Findings) -> None:
    _refuse_if_cut_short(path)
    with xr.open_dataset(path, engine="netcdf4", decode_timedelta=True, cache=False) as opened:
        dataset = _with_wrf_times(opened)
        places: dict[tuple, Place | str] = {}
        for name, variable in dataset.data_vars.items():
            found.names[str(name)] = None
            quantity = _quantity(variable)
            if quantity is None or (quantity not in WIND and quantity not in found.wanted):
                continue
            height = _height(dataset, variable, found) if quantity in WIND else 0.0
            if height is None:
                continue
            if variable.dims not in places:
                places[variable.dims] = locate(dataset, variable, found.lat, found.lon)
            if isinstance(place := places[variable.dims], str):
                found.elsewhere.update({place: None} if quantity in WIND else {})
                continue
            turn = _turn(dataset, variable, place, found) if quantity in ("u", "v") else 0.0
            _add(found, dataset, quantity, place.of(variable, quantity == "direction"), height, place, turn)
            if name == "U10" and {"U", "V", "PH", "PHB"} <= set(dataset.variables) and "west_east_stag" in dataset.dims:
                _add_wrf_levels(found, dataset, place, turn)


def _refuse_if_cut_short(path: Path) -> None:
    """The library reads the missing end of a classic file as zeros, which unpack to a plausible wind."""
    with netCDF4.Dataset(path) as file:
        if file.disk_format != "NETCDF3":
            return
        variables = list(file.variables.values())
        least = sum(28 + len(each.name) + math.prod(each.shape) * each.dtype.itemsize for each in variables)
        for owner in (file, *variables):
            for name, value in owner.__dict__.items():
                least += 12 + len(name) + (len(value) if isinstance(value, str) else np.asarray(value).nbytes)
        if not variables or path.stat().st_size < least:
            raise InputError("it is cut short. Download it again.")


def _with_wrf_times(dataset: xr.Dataset) -> xr.Dataset:
    if "Times" not in dataset.variables or dataset.Times.dtype.kind not in "SUO":
        return dataset
    stamps = pd.to_datetime(np.atleast_1d(dataset.Times.values.astype(str)), format="%Y-%m-%d_%H:%M:%S")
    return dataset.assign_coords(valid_time=(dataset.Times.dims, stamps.values.reshape(dataset.Times.shape)))


def _quantity(variable: xr.DataArray) -> str | None:
    name, standard = str(variable.name).lower(), str(variable.attrs.get("standard_name", ""))
    words = " ".join([name, *(str(variable.attrs.get(key, "")) for key in ("long_name", "cell_methods"))]).lower()
    if _NO_MEAN_WIND.search(words) or str(variable.attrs.get("units", "")).startswith(("J", "W s")):
        return None
    if name == "sr" and "rough" not in words + standard and variable.attrs.get("units") not in _METRES:
        return None  # WRF's SR is the frozen share of the precipitation
    return next(
        (kind for text in (standard, name) for kind, known in _NAMES.items() if re.fullmatch(known, text)), None
    )


def _words(variable: xr.DataArray) -> str:
    return " ".join(str(variable.attrs.get(key, "")) for key in ("long_name", "description"))


def _stated_height(variable: xr.DataArray) -> float | None:
    """The height in the variable's name or description."""
    stated = re.fullmatch(r"\D*?(\d+)_?m?(aboveground)?[uvt]?", str(variable.name).lower())
    stated = stated or re.search(r"(\d+)[ -]?(m\b|met(er|re))", _words(variable), re.IGNORECASE)
    return float(stated[1]) if stated else None


def _is_aloft(variable: xr.DataArray) -> bool:
    """Whether it lies on pressure or model levels, whatever height the file's other variables have."""
    level = str(variable.attrs.get("GRIB_typeOfLevel", "surface"))
    return (
        level not in ("surface", "meanSea", "heightAboveGround", "heightAboveSea", "unknown")
        or any(str(variable[dim].attrs.get("units", "")).lower() in _PRESSURES for dim in variable.dims)
        or bool(re.search(r"\d ?(hpa|mb|mbar)\b", _words(variable), re.IGNORECASE))
    )


def _height(dataset: xr.Dataset, variable: xr.DataArray, found: Findings) -> float | str | None:
    """In metres, or the name of the coordinate that holds it. None for a wind on pressure or model levels."""
    if _is_aloft(variable):
        return None
    levels = [
        str(name)
        for name, level in variable.coords.items()
        if level.attrs.get("units", "m") in _METRES
        and (level.attrs.get("standard_name") == "height" or re.fullmatch(r"height\w*|z|lev(el)?", str(name).lower()))
        and (level.attrs.get("units") or str(name).lower().startswith("height"))
        and level.ndim <= 1
    ]
    if own := [name for name in levels if name in variable.dims]:
        return own[0]
    if (stated := _stated_height(variable)) is not None:
        return stated if stated <= 300 or not re.search(r"\d", str(variable.name)) else None  # u500 is at 500 hPa
    # A scalar coordinate clings to all variables of a merged file, also to those at another height.
    levels = [name for name in levels if name in variable.encoding.get("coordinates", "").split()] or levels
    standard = str(variable.name).lower() in ("uas", "vas", "sfcwind")
    if len(levels) == 1 and not _is_anothers(dataset, variable, variable[levels[0]]):
        return levels[0]
    if levels and not standard:
        text = (
            f"The file does not say at which height {variable.name} lies, as happens when levels are merged, so it "
            f"is not used. To use it, put the height in its name, as {variable.name}80."
        )
        found.notes.append(Kind.WEATHER.note(text))
    return 10.0 if standard else None


def _is_anothers(dataset: xr.Dataset, variable: xr.DataArray, level: xr.DataArray) -> bool:
    """Whether the level came with another wind that names it, such as u10, or with the temperature at 2 m."""
    if variable.attrs.get("GRIB_typeOfLevel") in ("surface", "meanSea"):
        return True
    return level.ndim == 0 and any(
        _stated_height(other) == float(level)
        and (_quantity(other) == _quantity(variable) or (float(level) == 2 and _quantity(other) not in WIND))
        for other in dataset.data_vars.values()
    )


def _turn(dataset: xr.Dataset, variable: xr.DataArray, place: Place, found: Findings) -> float:
    """The rotation from true north of the axes along which the variable's component is given."""
    standard, turn = str(variable.attrs.get("standard_name", "")), place.stencil.turn
    if "GRIB_uvRelativeToGrid" in variable.attrs:  # a converter calls them eastward all the same
        along_grid = bool(int(variable.attrs["GRIB_uvRelativeToGrid"]))
    elif standard.startswith(("eastward", "northward")):
        along_grid = False
    elif {"SINALPHA", "COSALPHA"} <= set(dataset.variables):
        sine, cosine = (float(place.of(dataset[name]).values.flat[0]) for name in ("SINALPHA", "COSALPHA"))
        along_grid, turn = True, -np.degrees(np.arctan2(sine, cosine)) if np.hypot(sine, cosine) > 0.9 else turn
    else:
        named = re.match(r"[xy]_wind|grid_", standard) or re.match(r"[xy]_wind", str(variable.name))
        along_grid = bool(named) or "west_east" in variable.dims
        if not along_grid and abs(turn_between(0, turn)) > 1:
            text = (
                f"The file's grid is turned by {turn_between(0, turn):.0f} degrees, and it does not say whether u and "
                "v follow it. They are taken as true east and north; if not, set the standard names x_wind and y_wind."
            )
            found.notes.append(Kind.WEATHER.note(text))
    if along_grid and np.isnan(turn):
        raise InputError(
            "its u and v follow the grid, and too few grid points are left to find north. Cut out at least 2 by 2 "
            "points."
        )
    return turn if along_grid else 0.0


def _times(dataset: xr.Dataset, values: xr.DataArray) -> tuple[xr.DataArray, xr.DataArray]:
    """The valid time, and that of the run."""
    fitting = [dataset[name] for name in dataset.variables if set(dataset[name].dims) <= set(values.dims)]
    clocks = [each for each in fitting if each.dtype.kind == "M"]
    runs = [each for each in clocks if each.name in _RUNS or each.attrs.get("standard_name") in _RUNS]
    valid = [each for each in clocks if not any(each is run for run in runs)]
    valid.sort(key=lambda each: (each.name != "valid_time", -each.ndim))
    steps = [each for each in fitting if each.dtype.kind == "m" and each.name in values.coords]
    if not clocks:
        raise InputError(f"its {values.name} has no time in the ordinary calendar. Export it with its time coordinate.")
    if valid and (valid[0].name == "valid_time" or not any(set(step.dims) - set(valid[0].dims) for step in steps)):
        return valid[0], (runs or valid)[0]
    run = (runs or valid)[0]
    return run + steps[0] if steps else run, run


def _add(
    found: Findings,
    dataset: xr.Dataset,
    quantity: str,
    values: xr.DataArray,
    height: float | str,
    place: Place,
    turn: float,
) -> None:
    if quantity not in WIND and not any(each.dtype.kind == "M" for each in values.coords.values()):
        clocks = [each for each in dataset.variables.values() if each.dtype.kind == "M"]
        if quantity not in CONSTANT or not clocks:
            return
        values = values.assign_coords(valid_time=clocks[0].values.flat[0])
        dataset = values.to_dataset(name=quantity)
    time, run = _times(dataset, values)
    columns = {"time": time, "run": run, "height": values[height] if isinstance(height, str) else xr.DataArray(height)}
    for dim in values.dims:
        if _MEMBERS.fullmatch(str(dim).lower()):
            columns["member"] = xr.DataArray(np.arange(values.sizes[dim]), dims=[dim])
    explained = {dim for column in columns.values() for dim in column.dims} | {"expver"}  # ERA5 fills one of two
    if any(size > 1 and dim not in explained for dim, size in values.sizes.items()):
        return
    data = in_our_units(values.values.ravel(), quantity, str(values.attrs.get("units", "")))
    standard = f"{values.name} {values.attrs.get('standard_name', '')}"
    if quantity == "heat_flux" and re.search("ishf|downward", standard) and values.attrs.get("GRIB_centre") != "kwbc":
        data = -data
    if "to_direction" in standard:
        data = data + 180
    flat = {name: column.variable.set_dims(dict(values.sizes)).values.ravel() for name, column in columns.items()}
    found.add(quantity, value=data, spacing=place.stencil.spacing, turn=turn, **flat)


def _add_wrf_levels(found: Findings, dataset: xr.Dataset, place: Place, turn: float) -> None:
    """The staggered winds, linear in the logarithm of height between the levels."""
    faces = (place.of(dataset.PH) + place.of(dataset.PHB)).values.reshape(
        -1, dataset.sizes["bottom_top_stag"]
    ) / _GRAVITY
    levels = np.log((faces[:, 1:] + faces[:, :-1]) / 2 - faces[:, :1])
    time = np.atleast_1d(_times(dataset, dataset.U10)[0].values)
    for quantity, dim in (("u", "west_east"), ("v", "south_north")):
        staggered = dataset[quantity.upper()].variable
        sides = (staggered.isel({f"{dim}_stag": part}) for part in (slice(None, -1), slice(1, None)))
        centred = sum(place.of(xr.DataArray(side).rename({f"{dim}_stag": dim})).values for side in sides) / 2
        columns = zip(levels, np.reshape(centred, levels.shape), strict=True)
        winds = np.array([np.interp(np.log(_WRF_HEIGHTS), z, wind, np.nan, np.nan) for z, wind in columns])
        for height, values in zip(_WRF_HEIGHTS, winds.T, strict=True):
            found.add(quantity, height, time, values, spacing=place.stencil.spacing, turn=turn)
