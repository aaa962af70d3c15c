"""What a study's report says of its method, its solved sectors, its warnings and its provenance."""

from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w

from foamabl import __version__
from foamabl.analysis.climate.climate import Climate
from foamabl.analysis.energy.records import is_long_term
from foamabl.notes import Note
from foamabl.output.documents.blocks import Block, Facts, Heading, Table, Text
from foamabl.output.reports import report_tables
from foamabl.output.reports.report_tables import number
from foamabl.spec.energy import EnergySpec
from foamabl.study.study import Study
from foamabl.study.winds.speeds import in_words, speed_key


def what_was_solved(study: Study) -> str:
    """A study with no class is not called D here, because class D has stable air aloft."""
    spec, air = study.spec, f"stability {', '.join(map(study.class_name, study.classes))}"
    if not any(study.classes) and spec.obukhov_length is None:
        air = "air with temperature" if spec.thermal else "neutral air"
    return f"{study.count} directions solved at {in_words(study.speeds)} m/s, {air}."


def method(study: Study, climate: Climate | None) -> list[Note]:
    if not study.spec.rotates:
        air = (
            "Stability, where a class is solved, is the shear and mixing of a stratified surface layer. Gravity waves, "
            "blocking, slope winds, sea breezes and the Earth's rotation are left out. The wind scales with its speed."
        )
    else:
        air = (
            "The inflow is a whole boundary layer, with the Earth's rotation. At a speed that was not solved, the wind "
            "is scaled, and each height is changed as it changes over level ground."
        )
    texts = [
        f"The wind over the site is solved with OpenFOAM for {study.count} directions at {in_words(study.speeds)} m/s. "
        "Each is a steady mean wind from the Reynolds-averaged equations. Between "
        "them, speed and turning are interpolated at each place.",
        air,
        "Forest is leaves with drag, and buildings are roughness."
        if study.spec.canopy == "drag"
        else "Trees and buildings are roughness. Below a forest's displacement height there is no value.",
        "Along-wind turbulence intensity (TI) is what an anemometer measures. It is estimated from k by the "
        "ratio that holds over level ground. TI from k is √(2k/3) over the speed, which is lower.",
    ]
    if climate:
        measured = ", ".join(mast.name for mast in climate.masts if not is_long_term(mast))
        texts += [
            "Each direction at a mast is traced back to the inflow that gives it, and from there to every point. "
            "Several masts are weighted by the inverse square of their distance.",
            f"The climate of {measured} is that of its record, with no long-term correction."
            if measured
            else "The masts' records were corrected to the long term by measure-correlate-predict.",
            f"Weibull A and k keep the mean speed and the power density, which is that of air of "
            f"{climate.air_density:.4g} kg/m³." + " A gross yield has no wakes or other losses." * bool(climate.curve),
        ]
    return [Note(text) for text in texts]


def sector_table(study: Study) -> Table:
    rows, several = [], len(study.speeds) > 1
    for sector in study.sectors:
        case = study.case(sector)
        inflow, outcome = case.inflow, case.outcome
        assert outcome
        rows.append(
            [
                f"{sector.direction:g}°",
                study.class_name(sector.stability),
                *[f"{case.spec.speed:.3g}"] * several,
                f"{inflow.z0:.3g}",
                "neutral" if inflow.neutral else number(inflow.obukhov_length, 0),
                f"{case.grid.cells:,}",
                number(outcome.mesh_quality.get("max_non_orthogonality", np.nan), 0),
                str(outcome.iterations),
                number(outcome.seconds, 0),
                report_tables.ending(outcome),
            ]
        )
    head = ["From", "Class", *["Speed, m/s"] * several, "Inflow z0, m", "Obukhov length, m", "Cells"]
    caption = "The solved sectors. Each is a case in the study's folder, whose own report has its mesh and residuals."
    return Table([*head, "Non-orthogonality, °", "Iterations", "Time, s", "Ending"], rows, caption)


def _as_toml(value: Any) -> str:
    """On one line. Files go by their names alone: a report is passed on, and their checksums say which they were."""
    if isinstance(value, dict):
        pairs = (tomli_w.dumps({name: each}).strip() for name, each in value.items())
        return f"{{{', '.join(pairs)}}}"
    if isinstance(value, tuple):
        return f"[{', '.join(map(_as_toml, value))}]"
    return tomli_w.dumps({"v": value.name if isinstance(value, Path) else value})[4:].strip()


def provenance(study: Study, spec: EnergySpec, more_files: Sequence[Path]) -> list[Block]:
    record = study.record
    solvers = {outcome.openfoam for sector in study.sectors if (outcome := study.outcome(sector))}
    made = {
        "Study made": f"{record['created']}, by foamabl {record['versions']['foamabl']}",
        "Solved by": f"OpenFOAM {', '.join(sorted(solvers))}",
        "Report by": f"foamabl {__version__}",
    }
    if spec.turbines and spec.wake_model != "none":
        made["Wakes by"] = f"PyWake {version('py-wake')}"
    of_study = {"sectors": study.count, **record["settings"], "stability": record["stability"], "direction": None}
    of_study |= {speed_key(study.spec): record["speeds"]} if "speeds" in record else {}
    found = report_tables.provenance(
        study.site.frame, record | {"settings": of_study}, [*spec.files, *more_files], made
    )
    used = spec.model_dump(exclude_unset=not spec.turbines, exclude=None if spec.reference else {"method"}).items()
    settings = {name: _as_toml(value) for name, value in used if value not in (None, (), {})}
    blocks: list[Block] = [
        Facts(list(found["origin"].items())),
        Heading("Input files, with their SHA-256"),
        Facts(list(found["inputs"]), code=True),
        Heading("The study's settings"),
        Facts(list(found["settings"].items()), code=True, columns=2),
    ]
    if settings:
        again = (
            "To repeat this report, write each as NAME = VALUE in a file beside the inputs, and give it as --config."
        )
        blocks += [Heading("The report's settings"), Text(again, "small"), Facts(list(settings.items()), code=True)]
    return blocks
