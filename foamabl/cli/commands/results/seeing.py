"""foamabl seeing"""

from pathlib import Path

import click

from foamabl import spec
from foamabl.cli.models._shared import show
from foamabl.cli.options import SettingsCommand, case_argument, force_option, json_option, output_option


@click.command("seeing", cls=SettingsCommand)
@case_argument
@output_option("Draw the profile, as .png, .svg or .pdf.", "--plot")
@output_option("Draw a map of the seeing, as .png, .svg or .pdf.", "--map", "picture")
@json_option
@force_option
def command(
    case: Path, settings: "spec.results.SeeingSpec", plot: Path | None, picture: Path | None, as_json: bool, force: bool
) -> None:
    """Compute the night-time seeing of the ground layer from a solved case.

    The command prints a profile from the telescope upward, with ct2 (K2 m-2/3) and cn2 (m-2/3). Each row also has the
    Fried parameter (m) and the seeing (arc seconds, at the zenith) of the air between that height and the top of the
    layer. The case stores all four for sample, export and report. They replace those of an earlier run.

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
        x, y = telescope_site(flow, settings.place) if settings.place else summit(flow)
        layer = ground_layer_seeing(flow, **settings.model_dump(exclude={"place"}))
        profile = layer.profile(x, y)
        if plot:
            write_panels(plot, profile_panels(profile), notes=layer.notes)
        if picture:
            seeing_map(layer).savefig(picture, dpi=PICTURE_DPI)
        opened.store_scalars(layer.scalars)
    lat, lon = flow.site.frame.to_lat_lon(x, y)
    log.info(
        f"At {lat:.5f},{lon:.5f} the air from {profile['height_agl'][0]:.3g} to {layer.layer_top:g} m gives a seeing "
        f"of {profile['seeing'][0]:.2f} arc seconds. That excludes the seeing due to the air higher up and to the "
        "dome."
    )
    show(profile, list, as_json=as_json, plot=None, force=force)
