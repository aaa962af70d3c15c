"""foamabl forecast"""

import sys
from pathlib import Path

import click

from foamabl import spec
from foamabl.cli.options import PATH, SettingsCommand, force_option, output_option, study_argument


@click.command("forecast", cls=SettingsCommand)
@study_argument
@click.argument("weather", type=PATH, nargs=-1)
@output_option("A file to write: .grb2, .nc, .csv or .html. Repeat it for more files.", multiple=True)
@force_option
def command(
    study: Path, weather: tuple[Path, ...], settings: "spec.results.ForecastSpec", output: tuple[Path, ...], force: bool
) -> None:
    """Downscale a weather model's wind to a race course or a site.

    WEATHER is one or more files of GRIB, NetCDF (ERA5, WRF or CF) or Open-Meteo JSON. The wind at --points is printed
    as CSV, in m/s and degrees from true north, with times in UTC. If you give neither --points nor --output, the wind
    at the centre is printed.

    The .html page works offline on a phone, and shows the points as marks. Without WEATHER it has sliders for the wind
    direction and speed.

    \b
    Examples:
      foamabl forecast lake gfs.grb2 --points marks.csv -o wind.grb2 -o wind.html
      foamabl forecast lake --points marks.csv -o any-wind.html
    """
    from foamabl.output.forecast.write import forecast
    from foamabl.tables.writer import write_csv

    table = forecast(study, weather, output, force=force, **settings.given())
    in_a_file = any(path.suffix.lower() == ".csv" for path in output)
    if weather and not in_a_file and (settings.points or not output):
        write_csv({name: column.to_numpy() for name, column in table.items()}, sys.stdout)
    for path in output:
        click.echo(f"Wrote {path}", err=True)
