"""foamabl climate"""

import sys
from pathlib import Path
from typing import Any

import click

from foamabl.cli.options import PATH, force_option, json_option
from foamabl.cli.printing import print_json
from foamabl.cli.sources import climate_options, points_crs_option

_MOST_ROSES = 24


@click.command("climate")
@click.argument("study", type=PATH)
@climate_options
@points_crs_option
@click.option("--cross-prediction", is_flag=True, help="Print how well each mast predicts each other one instead.")
@click.option("--rose", type=PATH, metavar="FILE", help="Also draw the points' wind roses, as .png, .pdf or .svg.")
@json_option
@force_option
def command(
    study: Path,
    points: Path | None,
    points_crs: str | None,
    cross_prediction: bool,
    rose: Path | None,
    as_json: bool,
    force: bool,
    **options: Any,
) -> None:
    """Print the wind climate at --points, or at the masts, over all and by sector.

    The columns are frequency (0 to 1), mean_speed and weibull_a (m/s), weibull_k, power_density (W/m2), ti, ti_along,
    shear (the exponent), inflow_angle (degrees) and, with --power-curve, gross_yield (MWh a year).

    If a mast has several heights or a standard deviation, its measured shear and turbulence are shown beside the
    model's, on stderr or in the JSON.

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

    if (climate := samples.climate_of(open_study(study), **options)) is None:
        raise InputError("--climate is missing: give a mast's time series (CSV) or .tab file.")
    if cross_prediction and len(climate.masts) < 2:
        raise InputError("--cross-prediction needs two masts or more. Repeat --climate for each.")
    places = samples.mast_points(climate) if points is None else read_points(points, climate.frame, crs=points_crs)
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
            with_warnings(rose_figure(climate, places), climate.notes).savefig(scratch, dpi=PICTURE_DPI)
    if as_json:
        found = {"points": rows_of(table), **samples.masts_as_dict(climate), "cross_prediction": pairs}
        print_json(found, climate.notes)
    else:
        for checked in evidence_tables(climate):
            log.info(as_text([checked]))
        write_csv(
            {name: [pair[name] for pair in pairs] for name in pairs[0]} if cross_prediction else table, sys.stdout
        )
