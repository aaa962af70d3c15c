"""foamabl climate"""

import sys
from pathlib import Path

import click

from foamabl import spec
from foamabl.cli.options import SettingsCommand, force_option, json_option, output_option, study_argument
from foamabl.cli.printing import print_json

_MOST_ROSES = 24


@click.command("climate", cls=SettingsCommand)
@study_argument
@click.option(
    "--cross-prediction", is_flag=True, help="Print how well each mast predicts the others, instead of the climate."
)
@output_option("Also draw the wind rose at each point, as .png, .pdf or .svg.", "--rose")
@json_option
@force_option
def command(
    study: Path,
    settings: "spec.climate.ClimateSpec",
    where: "spec.results.PointsSpec",
    cross_prediction: bool,
    rose: Path | None,
    as_json: bool,
    force: bool,
) -> None:
    """Print the wind climate at --points or at the masts, in total and by sector.

    The columns are frequency (0 to 1), mean_speed and weibull_a (m/s), weibull_k, power_density (W/m2), ti, ti_along,
    shear (the power-law exponent) and inflow_angle (degrees). With --power-curve there is also gross_yield (MWh a
    year).

    If a mast measured at several heights, or recorded the standard deviation, its shear and turbulence are compared
    with the model's. That comparison goes to stderr, or into the JSON.

    \b
    Example:
      foamabl climate study --climate mast.csv --mast 57.188,-7.379,50 --points turbines.csv --rose roses.png
    """
    from foamabl.analysis.climate import samples
    from foamabl.errors import InputError
    from foamabl.flow.points import read_points, rows_of
    from foamabl.notes import log
    from foamabl.output.documents.mast_tables import evidence_tables
    from foamabl.output.documents.text import as_text
    from foamabl.study.study import open_study
    from foamabl.tables.writer import write_csv

    if (climate := samples.climate_of(open_study(study), **settings.given())) is None:
        raise InputError("--climate is missing: give a mast's time series (CSV) or .tab file.")
    if cross_prediction and len(climate.all_masts) < 2:
        raise InputError("--cross-prediction needs two masts or more. Repeat --climate for each.")
    points = where.points
    places = read_points(points, climate.frame, crs=where.points_crs) if points else samples.mast_points(climate)
    table, pairs = climate.table(places, by_sector=True), climate.cross_prediction()
    samples.tell_cross_prediction(pairs)
    if rose:
        from foamabl.files import whole_file
        from foamabl.flow.plots.figures import with_warnings
        from foamabl.output.charts.resource_figures import rose_figure
        from foamabl.output.formats.layer_files import PICTURE_DPI, PICTURES, ending_of

        ending_of(rose, PICTURES)
        if len(places) > _MOST_ROSES:
            raise InputError(f"{points} has {len(places)} points, and --rose draws at most {_MOST_ROSES}. Give fewer.")
        with whole_file(rose, force=force) as scratch:
            roses = rose_figure(climate.tabs(places.x, places.y, places.height), places.names.tolist())
            with_warnings(roses, climate.notes).savefig(scratch, dpi=PICTURE_DPI)
    if as_json:
        found = {"points": rows_of(table), **samples.masts_as_dict(climate), "cross_prediction": pairs}
        print_json(found, climate.notes)
    else:
        for checked in evidence_tables(climate):
            log.info(as_text([checked]))
        write_csv(
            {name: [pair[name] for pair in pairs] for name in pairs[0]} if cross_prediction else table, sys.stdout
        )
