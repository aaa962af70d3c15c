"""foamabl seeing"""

from pathlib import Path

import click

from foamabl.cli.models._shared import POSITIVE, show
from foamabl.cli.options import PATH, case_argument, force_option, json_option


@click.command("seeing")
@case_argument
@click.option(
    "--theta-star", type=float, metavar="KELVIN", help="Temperature scale of the night. A stable case has its own."
)
@click.option("--telescope-height", type=POSITIVE, default=10.0, metavar="METRES", help="Above the ground.")
@click.option("--layer-top", type=POSITIVE, default=100.0, metavar="METRES", help="Of the ground layer, above ground.")
@click.option("--wavelength", type=POSITIVE, default=5e-7, metavar="METRES", help="Of the light; 5e-7 is 500 nm.")
@click.option("--place", metavar="LAT,LON", help="Where the profile is taken. Default: the core's summit.")
@click.option("--plot", type=PATH, metavar="FILE", help="Draw the profile, as .png, .svg or .pdf.")
@click.option("--map", "picture", type=PATH, metavar="FILE", help="Draw the map of the seeing, likewise.")
@json_option
@force_option
def command(
    case: Path,
    theta_star: float | None,
    place: str | None,
    plot: Path | None,
    picture: Path | None,
    as_json: bool,
    force: bool,
    **optics: float,
) -> None:
    """The ground layer's seeing at night, on a solved case.

    Prints a profile from the telescope up: ct2 (K2 m-2/3), cn2 (m-2/3), and the Fried parameter (m) and seeing (arc
    seconds, at the zenith) of the air between that height and the layer's top. The case keeps all four for sample,
    export and report, in place of earlier ones.

    \b
    Example:
      foamabl seeing peak --theta-star 0.09 --telescope-height 12 --map seeing.png
    """
    from foamabl.analysis.seeing import ground_layer_seeing, summit, telescope_site
    from foamabl.case.case import open_case
    from foamabl.flow.plots.model_figure import write_panels
    from foamabl.notes import log
    from foamabl.output.charts.seeing_figure import profile_panels, seeing_map
    from foamabl.output.formats.layer_files import PICTURE_DPI, PICTURES
    from foamabl.output.transport_files import optional_files

    opened = open_case(case)
    with optional_files(force) as reserve:
        plot, picture = reserve(plot, PICTURES), reserve(picture, PICTURES)
        flow = opened.flow()
        x, y = telescope_site(flow, place) if place else summit(flow)
        layer = ground_layer_seeing(flow, theta_star, **optics)
        profile = layer.profile(x, y)
        if plot:
            write_panels(plot, profile_panels(profile), notes=layer.notes)
        if picture:
            seeing_map(layer).savefig(picture, dpi=PICTURE_DPI)
        opened.store_scalars(layer.scalars)
    lat, lon = flow.site.frame.to_lat_lon(x, y)
    log.info(
        f"At {lat:.5f},{lon:.5f} the air from {profile['height_agl'][0]:.3g} to {layer.layer_top:g} m gives a seeing "
        f"of {profile['seeing'][0]:.2f} arc seconds. The air above it and the dome add their own."
    )
    show(profile, list, as_json=as_json, plot=None, force=force)
