"""The `foamabl` command: finds the commands, and turns errors into messages and exit codes."""

import atexit
import gc
import logging
import os
import pkgutil
import signal
import sys
import warnings
from importlib import import_module
from typing import Any

import click

from foamabl import __version__
from foamabl.cli import commands
from foamabl.cli.printing import GIVEN_WARNINGS
from foamabl.errors import FoamablError, FoamablWarning
from foamabl.notes import collected, log


class _ToStderr(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        click.echo(record.getMessage(), err=True)


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    click.echo(f"Warning: {message}", err=True)


def command_groups() -> dict[str, list[str]]:
    """Each folder of commands/ is a group, and each module in it a command."""
    return {
        group: [module.name.replace("_", "-") for module in pkgutil.iter_modules([f"{commands.__path__[0]}/{group}"])]
        for group in commands.GROUPS
    }


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return sorted(name for names in command_groups().values() for name in names)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        group = next((group for group, names in command_groups().items() if cmd_name in names), None)
        return import_module(f"{commands.__name__}.{group}.{cmd_name.replace('-', '_')}").command if group else None

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        for group, names in command_groups().items():
            found = [(name, command) for name in names if (command := self.get_command(ctx, name))]
            with formatter.section(commands.GROUPS[group]):
                formatter.write_dl([(f"{name:16}", command.get_short_help_str(100)) for name, command in found])

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        # People add --debug at the end of a failed command, so it is accepted anywhere on the line.
        return super().parse_args(ctx, sorted(args, key=lambda arg: arg != "--debug"))

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        """Run as a program. Garbage collection is made rare, as most objects belong to modules and are never freed."""
        gc.set_threshold(20_000)
        os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "16")  # or its idle threads spin on the solver's cores
        os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "__all__")  # the search for them reads every package's list
        atexit.register(gc.freeze)
        return super().__call__(*args, **kwargs)

    def invoke(self, ctx: click.Context) -> Any:
        handler = _ToStderr()
        log.addHandler(handler)
        log.setLevel(logging.INFO)
        # SIGTERM is turned into an exception, so that the clean-up code runs and stops the solver.
        previous = signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
        try:
            with warnings.catch_warnings(), collected() as ctx.meta[GIVEN_WARNINGS]:
                warnings.simplefilter("always", FoamablWarning)
                warnings.showwarning = _show_warning
                return super().invoke(ctx)
        except (BrokenPipeError, click.ClickException, click.exceptions.Exit, click.Abort):
            raise
        except KeyboardInterrupt:
            click.echo("Interrupted.", err=True)
            ctx.exit(130)
        except Exception as error:
            if ctx.params["debug"]:
                raise
            known = isinstance(error, FoamablError | OSError)
            text = error if known else f"{type(error).__name__}: {error}. Run again with --debug for the traceback."
            click.echo(f"Error: {text}", err=True)
            mendable = isinstance(error, FileNotFoundError | PermissionError | NotADirectoryError | IsADirectoryError)
            ctx.exit(getattr(error, "exit_code", 2 if mendable else 1))
        finally:
            signal.signal(signal.SIGTERM, previous)
            log.removeHandler(handler)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "show_default": True})
@click.version_option(__version__, prog_name="foamabl")
@click.option("--debug", is_flag=True, help="Show the traceback of an error.")
def main(debug: bool) -> None:
    """Simulate the wind over real terrain with OpenFOAM.

    Units are SI. A direction is where the wind comes from, in degrees clockwise from true north.

    \b
    Example:
      foamabl new-case hill --dem dem.tif --z0 0.03 --speed 8 --direction 270
      foamabl run hill
      foamabl export hill wind.png
    """
