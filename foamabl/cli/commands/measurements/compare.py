from pathlib import Path

import click

from foamabl import spec
from foamabl.cli.options import PATH, SettingsCommand, case_argument, force_option, json_option, output_option


@click.command(cls=SettingsCommand)
@case_argument
@click.argument("files", metavar="FILE...", nargs=-1, required=True, type=PATH)
@output_option("Also write the measured and simulated wind at each GPS fix or mast, as CSV.", "--pairs")
@force_option
@json_option
def command(
    case: Path,
    files: tuple[Path, ...],
    where: "spec.results.PointsCrsSpec",
    scoring: "spec.logs.ScoreSpec",
    reading: "spec.logs.LogSpec",
    wind: "spec.results.StudyWindSpec",
    external: "spec.external.ExternalSpec",
    pairs: Path | None,
    force: bool,
    as_json: bool,
) -> None:
    """Score a case against yacht logs, or against tables of masts.

    Speeds are in m/s and directions in degrees. The skill is 1 minus the ratio of the model's mean square error to that
    of a uniform wind. A skill of 1 is perfect, and 0 or less is no better than the same wind everywhere.

    CASE may be a study. A speed or direction that you do not give is then taken from the measurements.

    \b
    Example:
      foamabl compare lake race.nmea --mast-height 12
    """
    import json

    from foamabl.cli.sources import is_study, open_flow, refuse_for_a_study, winds_of
    from foamabl.files import refuse_to_replace_input, whole_file
    from foamabl.observations import read_observations
    from foamabl.observations.scoring.comparison import compare
    from foamabl.observations.scoring.matching import matching_flow
    from foamabl.tables.writer import write_csv

    refuse_for_a_study(case, external)
    if pairs:
        refuse_to_replace_input(pairs, files)
    flow = None if is_study(case) else open_flow(case, wind, external)
    observations = read_observations(files, where.points_crs, **reading.given())
    if not flow:
        winds = winds_of(case, wind.stability)
        flow = matching_flow(winds, observations, scoring.mast_height, wind.speed, wind.direction)
    comparison = compare(flow, observations, **scoring.given())
    if pairs:
        with whole_file(pairs, force=force) as scratch, scratch.open("w", encoding="utf-8") as stream:
            write_csv(comparison.columns(), stream)
    click.echo(json.dumps(comparison.scores, indent=1, allow_nan=False) if as_json else repr(comparison))
