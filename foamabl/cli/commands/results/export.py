"""foamabl export"""

from pathlib import Path
from typing import Any

import click

from foamabl.cli.options import PATH, case_argument, force_option
from foamabl.cli.sources import (
    climate_options,
    is_study,
    open_flow,
    points_crs_option,
    refuse_climate_options,
    wind_options,
)


@click.command("export")
@case_argument
@click.argument("out", type=PATH)
@click.option(
    "--height", "heights", type=float, multiple=True, metavar="METRES", help="Above the ground; repeat it. Default: 10."
)
@click.option(
    "--quantity",
    "quantities",
    multiple=True,
    metavar="NAME",
    help="A column of foamabl sample; repeat it. Default: speed, direction, speedup, ti, the models' fields and "
    "ti_along; speed in pictures; all in NetCDF.",
)
@click.option(
    "--extent",
    type=click.Choice(["core", "domain"], case_sensitive=False),
    help="The fine core, or all but the smoothed buffer zone. Default: core in pictures, else domain.",
)
@click.option("--resolution", type=float, metavar="METRES", help="Pixel size or arrow spacing. Default: the core's.")
@click.option("--time", metavar="UTC", help="GRIB: when the wind starts, as 2030-06-15T10:00. Default: this hour.")
@click.option("--hours", type=int, metavar="N", help="GRIB: how long it lasts. Default: 24.")
@click.option("--label-10m", is_flag=True, help="GRIB: label a masthead's wind 10 m, the only height OpenCPN shows.")
@wind_options
@climate_options
@points_crs_option
@force_option
def command(
    case: Path,
    out: Path,
    heights: tuple[float, ...],
    speed: str | None,
    direction: str | None,
    stability: str | None,
    force: bool,
    **options: Any,
) -> None:
    """Write the wind as a map or for another tool. The ending of OUT picks the format.

    \b
      .png .pdf .svg   a map with relief, shoreline and arrows
      .gif             the eddies of a large-eddy simulation, animated
      .tif             cloud-optimised GeoTIFF with named bands
      .asc             ESRI ASCII, a file for each quantity and height
      .geojson .kmz    arrows; for Google Earth with coloured overlays
      .grb2            GRIB2 for OpenCPN and routing software
      .nc              CF NetCDF; of a study, PyWake's XRSite
      .vtk .vts .vtu   the volume, for ParaView
      .vtp             the surface at each height
      .wrg .rsf .tab   WAsP files, of a study with --climate

    CASE may be a study: with --direction it gives that one wind, and without it all of them.

    \b
    Examples:
      foamabl export hill wind.tif --height 10 --height 80
      foamabl export study race.grb2 --speed 12kn --direction WSW
    """
    layout = {name: options.pop(name) for name in ("quantities", "extent", "resolution", "time", "hours", "label_10m")}
    if is_study(case) and direction is None:
        from foamabl.output.study_export import export_study
        from foamabl.study.study import open_study

        wind: dict[str, Any] = {"speed": speed, "stability": stability}
        export_study(open_study(case), out, heights or (10.0,), force, **layout, **wind, **options)
        return

    from foamabl.notes import log
    from foamabl.output.export import export

    flow = open_flow(case, speed, direction, stability)
    refuse_climate_options(case, options)
    written = export(flow, out, heights or None, force, **layout)
    log.info(f"Wrote {', '.join(map(str, written))}.")
