from pathlib import Path

import click

from foamabl import spec
from foamabl.cli.options import PATH, SettingsCommand, force_option


@click.command("download", cls=SettingsCommand)
@click.argument("folder", metavar="DIR", type=PATH)
@force_option
def command(folder: Path, place: "spec.jobs.DownloadSpec", force: bool) -> None:
    """Download the elevation and the land cover for a place.

    It writes Copernicus GLO-30, ESA WorldCover, their credits and a case.toml into DIR, and prints the path of that
    case.toml. The rasters cover the domain for every wind direction. A copy is kept in the folder FOAMABL_CACHE, which
    is ~/.cache/foamabl by default.

    \b
    Example:
      foamabl download berlin --centre 52.435,13.17 --size 10000
      foamabl new-case wannsee --config berlin/case.toml --speed 6 --direction 245
    """
    from foamabl.terrain.read.download import download

    click.echo(download(folder, centre=place.centre, size=place.size, url=place.download_url, force=force))
