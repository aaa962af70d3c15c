import pkgutil
from importlib import import_module

import click

from foamabl.cli import models


class _Models(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return sorted(module.name for module in pkgutil.iter_modules(models.__path__) if module.name[0] != "_")

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return import_module(f"{models.__name__}.{cmd_name}").command if cmd_name in self.list_commands(ctx) else None


@click.group("model", cls=_Models)
def command() -> None:
    """Evaluate a closed-form model, and give the result as CSV, JSON or a plot.

    These models need neither a case nor OpenFOAM. All units are SI.

    \b
    Example:
      foamabl model ibl --z01 0.28 --z02 0.0002 --x 200,500,1000 --plot ibl.png
    """
