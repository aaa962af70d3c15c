"""Options that several commands share, and the flags that are made from the settings."""

import inspect
import pkgutil
import re
from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

if TYPE_CHECKING:
    from foamabl.spec.base import Settings

PATH = click.Path(path_type=Path)
_SPEED_OR_CLASS = re.compile(r"[\d.,]+ ?[a-z/]*|[a-f](-[a-f])?", re.IGNORECASE)

case_argument = click.argument("case", type=PATH)
study_argument = click.argument("study", type=PATH)
force_option = click.option("--force", is_flag=True, help="Overwrite existing output.")
json_option = click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")
config_option = click.option(
    "--config", type=PATH, metavar="FILE", help="Read the settings from this TOML file. Flags override the file."
)
data_option = click.option(
    "--data", type=PATH, metavar="DIR", help="Folder that holds the tutorials' real data. Default: $FOAMABL_DATA."
)
coarse_option = click.option("--coarse", is_flag=True, help="Solve a tutorial on a coarse mesh, which takes seconds.")


def cores_option(default: int | None = 1) -> Callable[[Any], Any]:
    text = f"Number of processor cores to use. Default: {default or '1 for a case, and all of them for a study'}."
    return click.option(
        "--cores", type=click.IntRange(min=1), default=default, show_default=False, metavar="N", help=text
    )


def output_option(text: str, *names: str, **details: Any) -> Callable[[Any], Any]:
    """An option that names a file for the command to write. It is -o, unless `names` says otherwise."""
    return click.option(*names or ("-o", "--output"), type=PATH, metavar="FILE", help=text, **details)


class ManyValuesCommand(click.Command):
    """Lets a repeatable option whose metavar ends in "..." take several values after one flag."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        options = [param for param in self.get_params(ctx) if isinstance(param, click.Option)]
        many = {name for o in options if o.multiple and (o.metavar or "").endswith("...") for name in o.opts}
        with_value = {name for option in options if not option.is_flag for name in option.opts}
        further: dict[int, str] = {}  # the flag that each second or later value belongs to
        flag, has_argument = "", False
        for index, arg in enumerate(args):
            if index and args[index - 1] in with_value:
                continue
            if arg.startswith("-"):
                flag = arg
            elif flag in many:
                further[index] = flag
            else:
                has_argument = True
        if not has_argument and (no_files := [index for index in further if not Path(args[index]).is_file()]):
            # One of these values is really the command's own argument.
            del further[next((i for i in reversed(no_files) if not _SPEED_OR_CLASS.fullmatch(args[i])), no_files[-1])]
        spread = []
        for index, arg in enumerate(args):
            spread += [further[index], arg] if index in further else [arg]
        return super().parse_args(ctx, spread)


class SettingsCommand(ManyValuesCommand):
    """A command that gets its flags from the settings classes in its function's signature.

    A parameter such as `wind: "spec.results.StudyWindSpec"` adds a flag for each field of that class, and receives
    the checked instance. The quotes keep pydantic from loading until this command is used.
    """

    _has_flags = False

    @cached_property
    def models(self) -> "dict[str, type[Settings]]":
        assert self.callback
        hints = {
            name: pkgutil.resolve_name(f"foamabl.{hint}") if str(hint).startswith("spec.") else hint
            for name, hint in inspect.get_annotations(self.callback).items()
        }
        return {name: hint for name, hint in hints.items() if hasattr(hint, "model_fields")}

    def flags(self) -> "list[SettingOption]":
        return [option for model in self.models.values() for option in options_of(model)]

    def get_params(self, ctx: click.Context) -> list[click.Parameter]:
        if not self._has_flags:
            self._has_flags = True
            self.params = [*self.flags(), *self.params]
        return super().get_params(ctx)

    def invoke(self, ctx: click.Context) -> Any:
        typed = {key: {n: ctx.params.pop(n, None) for n in model.model_fields} for key, model in self.models.items()}
        ctx.params |= {key: model.parse(typed[key], as_flags=True) for key, model in self.models.items()}
        return super().invoke(ctx)

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        topics: dict[str, list[tuple[str, str]]] = {"Options": []}
        for param in self.get_params(ctx):
            if isinstance(param, click.Option) and (row := param.get_help_record(ctx)):
                topics.setdefault(getattr(param, "topic", "Options"), []).append((f"{row[0]:26}", row[1]))
        for topic, rows in topics.items():
            with formatter.section(topic):
                formatter.write_dl(rows, col_max=26)


class CaseCommand(SettingsCommand):
    """Also has the flags of `Spec`. They reach `**settings` unchecked, because --config may complete them."""

    without: tuple[str, ...] = ()

    def flags(self) -> "list[SettingOption]":
        from foamabl.spec.case import Spec

        of_a_case = [option for option in options_of(Spec, required=False) if option.name not in self.without]
        return [*of_a_case, *super().flags()]


class SettingOption(click.Option):
    """The flag of one field. It passes on the text as typed, or None if the flag was not given."""

    def __init__(self, model: "type[Settings]", name: str, topic: str, required: bool) -> None:
        self.topic, flag = topic, model.flag(name)
        takes: dict[str, Any] = {"metavar": flag.metavar, "type": click.Path() if flag.path else str}
        super().__init__(
            [*flag.names, name],
            help=model.help(name),
            multiple=flag.repeats,
            required=required and model.model_fields[name].is_required(),
            callback=lambda _ctx, _param, value: None if value == () else value,
            **takes if flag.metavar else {"is_flag": True, "default": None, "show_default": False},
        )


def options_of(model: "type[Settings]", required: bool = True) -> list[SettingOption]:
    return [SettingOption(model, name, topic, required) for topic, names in model.groups().items() for name in names]
