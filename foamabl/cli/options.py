"""Options that several commands share, and the flags that are made from the settings."""

import re
from pathlib import Path
from typing import Any

import click

PATH = click.Path(path_type=Path)
_SPEED_OR_CLASS = re.compile(r"[\d.,]+ ?[a-z/]*|[a-f](-[a-f])?", re.IGNORECASE)
_SPELLINGS = {"turbine_curve": ("--power-curve",)}

case_argument = click.argument("case", type=PATH)
force_option = click.option("--force", is_flag=True, help="Replace what is there.")
json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON.")
cores_option = click.option(
    "--cores", type=click.IntRange(min=1), default=1, metavar="N", help="Processor cores to solve on."
)
config_option = click.option("--config", type=PATH, help="A case.toml with settings; flags override it.")
data_option = click.option("--data", type=PATH, metavar="DIR", help="Folder of the real data. Default: $FOAMABL_DATA.")
coarse_option = click.option("--coarse", is_flag=True, help="Solve a tutorial on a coarse grid, in seconds.")


class ManyValuesCommand(click.Command):
    """Lets a repeatable option whose metavar ends in "..." take several values after one flag."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        options = [param for param in self.get_params(ctx) if isinstance(param, click.Option)]
        many = {name for option in options if (option.metavar or "").endswith("...") for name in option.opts}
        with_value = {name for option in options if not option.is_flag for name in option.opts}
        further: dict[int, str] = {}  # the flag of each value after its first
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
            # The command's own argument is among them.
            del further[next((i for i in reversed(no_files) if not _SPEED_OR_CLASS.fullmatch(args[i])), no_files[-1])]
        spread = []
        for index, arg in enumerate(args):
            spread += [further[index], arg] if index in further else [arg]
        return super().parse_args(ctx, spread)


class SettingsCommand(ManyValuesCommand):
    """Has a flag for each setting of a case but those in `without`. A flag that is not given arrives as None."""

    without: tuple[str, ...] = ()
    _has_settings = False

    def get_params(self, ctx: click.Context) -> list[click.Parameter]:
        if not self._has_settings:
            self._has_settings = True
            self.params = [*self.params, *_setting_options(self.without)]
        return super().get_params(ctx)

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        from foamabl.spec.case import Spec

        options = [param for param in self.get_params(ctx) if isinstance(param, click.Option)]
        rows = {option.name: row for option in options if (row := option.get_help_record(ctx))}
        groups = {title: [rows.pop(name) for name in names if name in rows] for title, names in Spec.groups().items()}
        for title, group in {"Options": list(rows.values()), **groups}.items():
            with formatter.section(title):
                formatter.write_dl([(f"{flag:30}", text) for flag, text in group])


def _setting_options(without: tuple[str, ...]) -> list[click.Option]:
    from foamabl.spec.case import Spec

    options = []
    for name in (name for names in Spec.groups().values() for name in names if name not in without):
        details: dict[str, Any] = {"help": Spec.help(name), "default": None}
        if flag := Spec.flag(name):
            details |= {"metavar": flag.metavar, "multiple": flag.many, "type": click.Path() if flag.path else str}
        elif Spec.model_fields[name].annotation is bool:
            details |= {"is_flag": True}
        elif choices := Spec.choices(name):
            details |= {"type": click.Choice(choices, case_sensitive=False)}
        given = lambda _ctx, _param, value: None if value == () else value  # noqa: E731
        spellings = [f"--{name.replace('_', '-')}", *_SPELLINGS.get(name, ())]
        options.append(click.Option([*spellings, name], callback=given, **details))
    return options
