"""Where a command's wind comes from: a solved case, or a study with a wind or a wind climate."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from foamabl.cli.options import PATH
from foamabl.errors import InputError
from foamabl.study import is_study

if TYPE_CHECKING:
    from foamabl.flow.flow import Flow

__all__ = [
    "climate_options",
    "is_study",
    "mast_options",
    "open_flow",
    "points_crs_option",
    "refuse_climate_options",
    "refuse_study_options",
    "wind_options",
    "winds_of",
]

Decorator = Callable[[Any], Any]


def together(*options: Decorator) -> Decorator:
    def decorate(command: Any) -> Any:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


def none_if_empty(_ctx: click.Context, _param: click.Parameter, values: tuple[Any, ...]) -> tuple[Any, ...] | None:
    return values or None


# An option of either group that is not given arrives as None.
wind_options = together(
    click.option("--speed", metavar="M/S", help="For a study: the wind's speed, as 6 or 12kn. Default: the study's."),
    click.option("--direction", metavar="DEG", help="For a study: where the wind comes from, in degrees or as WSW."),
    click.option("--stability", metavar="A..F", help="For a study: which of its classes. Default: the most neutral."),
)

points_crs_option = click.option(
    "--points-crs", metavar="CRS", help="Of the points' x and y, as EPSG:32633. Default: the file's, or the DEM's."
)

mast_options = together(
    click.option(
        "--climate",
        type=PATH,
        multiple=True,
        callback=none_if_empty,
        metavar="FILE",
        help="For a study: a mast's time series (CSV) or WAsP .tab. Repeat it for more masts.",
    ),
    click.option(
        "--mast",
        multiple=True,
        callback=none_if_empty,
        metavar="LAT,LON,HEIGHT",
        help="Where each --climate was measured, in their order; or X,Y,HEIGHT in the DEM's CRS. Default: its file's.",
    ),
    click.option("--mast-crs", metavar="CRS", help="Of the masts' X and Y, as EPSG:32633. Default: the DEM's."),
    click.option(
        "--weigh-months",
        is_flag=True,
        default=None,
        help="Weigh each calendar month of a time series by its days, so that no season counts twice.",
    ),
    click.option(
        "--columns",
        multiple=True,
        callback=none_if_empty,
        metavar="SPEED,DIRECTION",
        help="The series' columns, or U,V; once or for each --climate. Default: the wind's at the mast's height.",
    ),
    click.option(
        "--power-curve",
        "--turbine-curve",
        "power_curve",
        type=PATH,
        help="A turbine's table of speed and power, or its .wtg, for the gross yield.",
    ),
    click.option(
        "--stability-shares",
        metavar="D=60,F=40",
        help="How often each of the study's classes holds. Default: from the series' stability column, else neutral.",
    ),
    click.option(
        "--air-density",
        type=float,
        metavar="KG/M3",
        help="Air density. Default: 1.225 for the power density, and each place's own for the gross yield.",
    ),
    click.option(
        "--climate-sectors",
        "--sectors",
        "sectors",
        type=int,
        metavar="N",
        help="Sectors in the results, however many were solved. Default: the .tab's, or 12; in .nc 36.",
    ),
    click.option(
        "--map-north",
        is_flag=True,
        default=None,
        help="Count the climate's sectors from the map's y axis, as wake models do. Default: from the study's north.",
    ),
)

climate_options = together(
    mast_options,
    click.option("--points", type=PATH, help="For a study's .rsf, .tab or report: a table of places, as for sample."),
)


def refuse_study_options(path: Path, **options: Any) -> None:
    """For a plain case, which is one wind: refuse those of the options that were given."""
    if given := [f"--{name.replace('_', '-')}" for name, value in options.items() if value is not None]:
        raise InputError(
            f"{path} is not a study, so it takes no {' or '.join(given)}. A case is one wind: "
            "make a study of all directions with foamabl sweep."
        )


def refuse_climate_options(path: Path, options: dict[str, Any]) -> None:
    """For one wind, of a case or from a study."""
    if is_study(path) and any(value is not None for value in options.values()):
        raise InputError("Give --direction for one wind of the study, or --climate and its options for all, not both.")
    refuse_study_options(path, **options)


def winds_of(path: Path, stability: str | None) -> "Callable[[Any, Any], Flow]":
    """From a speed and a direction to a study's flow. Its cases are read once, and warn once."""
    from foamabl.study.study import open_study

    study = open_study(path)
    return lambda speed, direction: study.flow(direction, speed, stability)


def open_flow(
    path: Path, speed: float | str | None = None, direction: float | str | None = None, stability: str | None = None
) -> "Flow":
    """A case's flow, or the one interpolated from a study for that wind."""
    if is_study(path):
        from foamabl.study.study import open_study

        if direction is None:
            raise InputError(f"{path} is a study of all directions. Choose a wind with --direction and --speed.")
        return open_study(path).flow(direction, speed, stability)
    from foamabl.case.case import open_case

    case = open_case(path)
    refuse_study_options(path, speed=speed, direction=direction, stability=stability)
    return case.flow()
