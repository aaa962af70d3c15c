"""The report of a study: its site and sectors, with a mast its wind climate, and with turbines their energy."""

import io
from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any, Unpack

import numpy as np
from PIL import Image, ImageOps

from foamabl.analysis.climate.climate import Climate
from foamabl.analysis.energy.api import Paths
from foamabl.analysis.energy.assessment import Assessment, climate_by
from foamabl.analysis.energy.suitability import Suitability, compute_suitability
from foamabl.analysis.energy.yields import Energy, compute_energy
from foamabl.errors import InputError
from foamabl.files import PathLike, refuse_to_replace_input, whole_file
from foamabl.flow.plots.flow_layers import checked_heights
from foamabl.flow.points import Points, read_points
from foamabl.notes import Note, log, severe_lines, warnings_among
from foamabl.output.documents import workbook
from foamabl.output.documents.blocks import Block, Document, Heading, Notes, Section, Text
from foamabl.output.formats.layer_files import ending_of
from foamabl.output.reports import climate_sections, energy_sections, page, study_sections, suitability_sections
from foamabl.output.reports.report_tables import place_in_words
from foamabl.output.reports.study_page import write_html
from foamabl.spec.energy import EnergySpec, energy_settings
from foamabl.spec.keywords import ReportOptions
from foamabl.spec.signature import takes_settings
from foamabl.study.study import Study

MOST_POINTS = 500
HUB_HEIGHT = 100.0
_LOGO_PIXELS = (900, 400)
_WARNINGS_IN_SUMMARY = 4


@takes_settings(EnergySpec)
def report_study(
    study: Study,
    path: PathLike = "report.html",
    force: bool = False,
    *,
    heights: float | Iterable[float] | None = None,
    points: PathLike | None = None,
    points_crs: str | None = None,
    config: PathLike | None = None,
    climate: Paths | None = None,
    turbines: PathLike | None = None,
    power_curve: Paths | None = None,
    spreadsheet: PathLike | None = None,
    **options: Unpack[ReportOptions],
) -> Path:
    """Write a study's report as a PDF, or as one HTML file that opens offline.

    Parameters
    ----------
    study
        A solved study.
    path
        The file to write. Its ending, .pdf or .html, picks the format.
    force
        Replace files that are there.
    heights
        Of the maps, in metres above ground. Default: the hubs', or else the points', the mast's and 100.
    points, points_crs
        A table of places whose climate is listed, and the CRS of its x and y if that is not the DEM's.
    config
        A settings file with any of what follows, but for `spreadsheet`. What is given here overrides it.
    climate
        Masts' time series or .tab files. Without any, the maps are of the speed-up.
    turbines, power_curve
        A layout and its curves, for the energy and the suitability. A curve alone gives a map of the gross yield.
    spreadsheet
        An .xlsx or .csv file to write the turbines' table to.

    Examples
    --------
    >>> foamabl.report_study(study, "report.pdf", config="energy.toml", spreadsheet="turbines.xlsx")
    """
    target, more_files = Path(path), [Path(file) for file in (points, config) if file]
    spec = energy_settings(config, climate=climate, turbines=turbines, power_curve=power_curve, **options)
    study.require_results()
    ending_of(target, (*page.ENDINGS, ".pdf"))
    if spreadsheet:
        ending_of(Path(spreadsheet), workbook.ENDINGS)
    with ExitStack() as stack:
        outputs = [Path(file) for file in (target, spreadsheet) if file]
        for output in outputs:
            refuse_to_replace_input(output, spec.files, more_files)
        scratch, *tables = (stack.enter_context(whole_file(output, force=force)) for output in outputs)
        picture = _logo(spec.logo) if spec.logo else None
        assessment = Assessment(study, spec) if spec.turbines else None
        found, fits = (assessment.climate, assessment.fits) if assessment else _climate_alone(study, spec, spreadsheet)
        places = _points(study, points, points_crs, found)
        levels = checked_heights(heights) if heights else _usual_heights(study, found, places, assessment)
        farm = (compute_energy(assessment), compute_suitability(assessment)) if assessment else None
        document = Document(
            "Energy assessment" if farm else "Wind report",
            spec.title or study.name,
            f"{place_in_words(*study.site.frame.centre)}. {study_sections.what_was_solved(study)}",
            [
                *_sections(study, found, fits, farm, levels, places),
                Section("provenance", "Provenance", study_sections.provenance(study, spec, more_files)),
            ],
            picture,
        )
        if target.suffix.lower() == ".pdf":
            from foamabl.output.documents.pdf import write_pdf

            write_pdf(scratch, document)
        else:
            write_html(scratch, document)
        if tables and farm:
            workbook.write_tables(tables[0], *farm)
    log.info(f"Wrote {' and '.join(map(str, outputs))}.")
    return target


def _logo(path: Path) -> bytes:
    content = io.BytesIO()
    try:
        with Image.open(path, formats=("PNG", "JPEG", "GIF", "WEBP", "TIFF", "BMP")) as image:
            upright = ImageOps.exif_transpose(image).convert("RGBA")
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such logo.") from None
    except (OSError, ValueError, SyntaxError, Image.DecompressionBombError):
        raise InputError(f"{path} cannot be read as a logo. Save it as a PNG or JPEG file.") from None
    upright.thumbnail(_LOGO_PIXELS)
    upright.save(content, "png")
    return content.getvalue()


def _climate_alone(study: Study, spec: EnergySpec, spreadsheet: PathLike | None) -> tuple[Climate | None, list[Any]]:
    general = {*EnergySpec.groups()[EnergySpec.topic], *spec.climate_options, "format", "power_curve", "reference"}
    if unused := sorted(spec.model_fields_set - general) + ["spreadsheet"] * bool(spreadsheet):
        raise InputError(f"Without --turbines there is no use for: {', '.join(unused)}. Give a layout.")
    if len(spec.power_curve) > 1:
        raise InputError("A map of the gross yield takes one --power-curve. For several types, give --turbines.")
    return climate_by(study, spec, power_curve=next(iter(spec.power_curve), None))


def _points(study: Study, path: PathLike | None, crs: str | None, climate: Climate | None) -> Points | None:
    if path is None:
        return None
    if climate is None:
        raise InputError("--points needs --climate, with a mast's time series or .tab file.")
    if len(points := read_points(path, study.site.frame, crs=crs)) > MOST_POINTS:
        raise InputError(f"{path} has over {MOST_POINTS} points. List them with foamabl climate instead.")
    return points


def _usual_heights(
    study: Study, climate: Climate | None, points: Points | None, farm: Assessment | None
) -> list[float]:
    wanted = [round(float(np.sort(each.height)[len(each) // 2]), 1) for each in (farm and farm.hubs, points) if each]
    wanted += [] if farm else [climate.masts[0].height if climate else study.spec.height, HUB_HEIGHT]
    floor, top = float(study.site.displacement.min()), float(study.spec.top or 0)
    return [height for height in dict.fromkeys(wanted) if floor < height < top / 2] or [round(floor + top / 10)]


def _summary(climate: Climate | None, farm: tuple[Energy, Suitability] | None, warnings: Sequence[Note]) -> list[Block]:
    """The severe warnings follow the headline figures at once. The others are counted, and named by their summaries."""
    blocks: list[Block]
    if farm:
        blocks = [*energy_sections.summary(farm[0]), *suitability_sections.summary(farm[1])]
    elif climate is None:
        blocks = [
            Text("This report has no wind climate. Give a mast's record with --climate for roses and maps.", "lead")
        ]
    elif len(climate.masts) == 1:
        mast, mean = climate.masts[0], climate.measured(0).overall["mean_speed"][0]
        text = f"The climate rests on one mast ({mast.name}, {mast.height:g} m) with a mean of {mean:.2f} m/s."
        blocks = [Text(f"{text} No second mast checks how well it is carried across the site.", "lead")]
    else:
        text = f"The climate rests on {len(climate.masts)} masts."
        blocks = [Text(f"{text} Each is predicted from each other one, which shows the model's error here.", "lead")]
    blocks[1:1] = [Text(line, "alarm") for line in severe_lines(warnings)]
    if warnings:
        lesser = list(dict.fromkeys(note.summary for note in warnings if not note.severe))[:_WARNINGS_IN_SUMMARY]
        count = f"all {len(warnings)} warnings" if len(warnings) > 1 else "the warning"
        blocks += [Heading("Warnings"), Notes([Note(text, True) for text in lesser])] if lesser else []
        blocks.append(Text(f"The section “Assumptions and warnings” gives {count} in full.", "small"))
    return blocks


def _sections(
    study: Study,
    climate: Climate | None,
    fits: Sequence[dict[str, Any]],
    farm: tuple[Energy, Suitability] | None,
    heights: Sequence[float],
    points: Points | None,
) -> list[Section]:
    turbines = energy_sections.turbine_places(farm[0].assessment) if farm else []
    maps = climate_sections.map_blocks(study, climate, heights, turbines, points)  # first, as it may add to the notes
    of_files = [note for mast in (climate.masts if climate else ()) for note in mast.notes]
    own = sorted((note for each in farm or [climate] if each for note in each.notes), key=of_files.__contains__)
    # A climate has inherited the warnings of the classes that it uses.
    notes = [*own, *(note for note in study.notes if not (climate and note.warning))]
    warnings = warnings_among(notes)
    data = climate_sections.mast_blocks(climate, fits) if climate else []
    method = study_sections.method(study, climate)
    if farm:
        data += energy_sections.turbine_data(farm[0].assessment)
        method += energy_sections.method(farm[0].assessment)
    sections = [
        Section("summary", "Summary", _summary(climate, farm, warnings)),
        Section("site", "Site", climate_sections.site_blocks(study, climate, turbines)),
        Section("data", "Data", data),
        Section("method", "Method", [Notes(method), study_sections.sector_table(study)]),
        Section("maps", "Maps", maps),
        *([*energy_sections.sections(farm[0]), suitability_sections.section(farm[1])] if farm else ()),
        Section(
            "assumptions",
            "Assumptions and warnings",
            [Notes([*warnings, *dict.fromkeys(note for note in notes if not note.warning)])],
        ),
    ]
    return [section for section in sections if section.blocks]
