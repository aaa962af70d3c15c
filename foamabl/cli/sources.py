"""Where a command's wind comes from: a solved case, or a study with a wind or a wind climate."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Any

from foamabl.errors import InputError
from foamabl.study import is_study as is_study

if TYPE_CHECKING:
    from foamabl.analysis.energy.assessment import Assessment
    from foamabl.flow.flow import Flow
    from foamabl.spec.base import Settings
    from foamabl.spec.external import ExternalSpec
    from foamabl.spec.results import StudyWindSpec


def _given(settings: "Settings", others: dict[str, Any]) -> list[str]:
    named = [f"--{name.replace('_', '-')}" for name, value in others.items() if value is not None]
    return [settings.flag(name).names[0] for name in settings.given()] + named


def refuse_study_options(path: Path, settings: "Settings", **others: Any) -> None:
    """Refuse any of these options that was given, because `path` is a single case."""
    if given := _given(settings, others):
        raise InputError(
            f"{path} is not a study, so it takes no {' or '.join(given)}. A case holds one wind. "
            "Use foamabl sweep to make a study of all directions."
        )


def refuse_climate_options(path: Path, settings: "Settings", **others: Any) -> None:
    """Refuse any of these options that was given, because the command is to work on a single wind."""
    if is_study(path) and _given(settings, others):
        raise InputError("Give --direction for one wind of the study, or --climate and its options for all, not both.")
    refuse_study_options(path, settings, **others)


def winds_of(path: Path, stability: str | None) -> "Callable[[Any, Any], Flow]":
    """A function that gives the study's flow for a speed and a direction. It reads each case only once."""
    from foamabl.study.study import open_study

    study = open_study(path)
    return lambda speed, direction: study.flow(direction, speed, stability)


def refuse_for_a_study(path: Path, external: "ExternalSpec") -> None:
    if is_study(path) and (given := _given(external, {})):
        raise InputError(f"{path} is a study, so it takes no {' or '.join(given)}, which is for a case made elsewhere.")


def open_flow(path: Path, wind: "StudyWindSpec", external: "ExternalSpec") -> "Flow":
    """The flow of a case, or the flow that a study interpolates for that wind."""
    if is_study(path):
        if wind.direction is None:
            raise InputError(f"{path} is a study of all directions. Choose a wind with --direction and --speed.")
        return winds_of(path, wind.stability)(wind.speed, wind.direction)
    from foamabl.case.case import open_case

    case = open_case(path, **external.given())
    refuse_study_options(path, wind)
    return case.flow()


@contextmanager
def assessed(
    study: Path, config: Path | None, settings: "Settings", output: Path | None, force: bool
) -> Iterator[tuple["Assessment", Path | None]]:
    """The assessment, and the path to write its tables to. A bad output name is refused before any computing."""
    from foamabl.analysis.energy.assessment import Assessment
    from foamabl.files import refuse_to_replace_input, whole_file
    from foamabl.output.documents.workbook import ENDINGS
    from foamabl.output.formats.layer_files import ending_of
    from foamabl.spec.energy import energy_settings
    from foamabl.study.study import open_study

    spec = energy_settings(config, **settings.given())
    if output:
        ending_of(output, ENDINGS)
        refuse_to_replace_input(output, spec.files)
    with whole_file(output, force=force) if output else nullcontext() as scratch:
        yield Assessment(open_study(study), spec), scratch
