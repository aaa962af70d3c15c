"""The options of an energy assessment. Each is a key of its settings file; one that is not given arrives as None."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from foamabl.cli.options import PATH
from foamabl.cli.sources import Decorator, mast_options, none_if_empty, together

if TYPE_CHECKING:
    from foamabl.analysis.energy.assessment import Assessment


def _repeated(*names: str, **details: Any) -> Decorator:
    return click.option(*names, multiple=True, callback=none_if_empty, **details)


reference_years_option = click.option(
    "--reference-years",
    metavar="FIRST-LAST",
    help="Use only these years of the reference, such as 2005-2024 or 2017-. They must overlap the mast's record.",
)

_climate_extras = together(
    click.option(
        "--air-density",
        type=float,
        metavar="KG/M3",
        help="Default: for turbines, from the mast's temperature and pressure or the hub's altitude; else 1.225.",
    ),
    _repeated("--reference", type=PATH, metavar="FILE", help="Correct each mast to the long term against this first."),
    reference_years_option,
)


def masts_without(*names: str) -> Callable[[Any], Any]:
    """The climate's options, but for these, and with a farm's own --power-curve and --air-density."""

    def decorate(command: Any) -> Any:
        before = len(_climate_extras(command).__click_params__)
        params = mast_options(command).__click_params__
        params[before:] = [
            param for param in params[before:] if param.name not in (*names, "power_curve", "air_density")
        ]
        return command

    return decorate


farm_options = together(
    click.option("--config", type=PATH, metavar="FILE", help="A settings file with any of these; flags override it."),
    click.option(
        "--turbines",
        type=PATH,
        metavar="LAYOUT",
        help="A table or GIS file of the turbines, with any of hub_height, diameter, type and mode.",
    ),
    _repeated(
        "--power-curve",
        "--turbine-curve",
        "power_curve",
        type=PATH,
        metavar="FILE",
        help="A table of speed, power_kw and ct, a .wtg, a .pow, or a windIO or FLORIS turbine. Repeat it for each "
        "type: a layout's type is the name of its file.",
    ),
    click.option("--turbine-mode", metavar="NAME", help="Operating mode, if a curve has several. Default: the main."),
    click.option("--layout-crs", metavar="CRS", help="Of the layouts' x and y. Default: the file's, or the DEM's."),
    click.option("--hub-height", type=float, metavar="METRES", help="Hub height, if the layout gives none."),
    click.option("--rotor-diameter", type=float, metavar="METRES", help="Rotor diameter, if the layout gives none."),
    click.option("--neighbours", type=PATH, metavar="LAYOUT", help="Turbines that only cast wakes."),
    click.option("--offshore", is_flag=True, default=None, help="Allow turbines on water."),
)

yield_options = together(
    click.option("--wake-model", metavar="NAME", help="niayifar, turbopark or none. Default: niayifar."),
    click.option("--rotor-wind", metavar="KIND", help="equivalent, over the rotor, or hub. Default: equivalent."),
    _repeated(
        "--loss",
        "losses",
        metavar="NAME=PERCENT",
        help="availability, electrical, performance, environmental, curtailment, or a name of your own. Repeat it.",
    ),
    _repeated(
        "--uncertainty",
        "uncertainties",
        metavar="NAME=PERCENT",
        help="Of the speed: measurement, long_term, flow_model, vertical, grid, variability. Of the energy: wakes, "
        "power_curve, losses, or a name of your own. Repeat it.",
    ),
    click.option(
        "--grid-study", type=PATH, metavar="FILE", help="What grid-study printed, for the grid's uncertainty."
    ),
)

class_options = together(
    click.option("--class", "iec_class", metavar="IIB", help="Of IEC 61400-1: I to III, and A+ to C. Default: IIB."),
    click.option("--woehler", type=float, metavar="M", help="The material's Wöhler exponent. Default: 10."),
)


@contextmanager
def assessed(
    study: Path, output: Path | None, force: bool, options: dict[str, Any]
) -> Iterator[tuple["Assessment", Path | None]]:
    """The assessment, and where to write its tables. A wrong output is refused before anything is computed."""
    from contextlib import nullcontext

    from foamabl.analysis.energy.assessment import Assessment
    from foamabl.files import refuse_to_replace_input, whole_file
    from foamabl.output.documents.workbook import ENDINGS
    from foamabl.output.formats.layer_files import ending_of
    from foamabl.spec.energy import energy_settings
    from foamabl.study.study import open_study

    spec = energy_settings(**options)
    if output:
        ending_of(output, ENDINGS)
        refuse_to_replace_input(output, spec.files)
    with whole_file(output, force=force) if output else nullcontext() as scratch:
        yield Assessment(open_study(study), spec), scratch
