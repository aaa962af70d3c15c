"""Where the templates, the tutorials and the C++ are, and the sandbox that templates render in."""

from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from foamabl.errors import InputError

if TYPE_CHECKING:
    from jinja2 import Environment


def shipped(name: str) -> Path:
    """The `templates` or `tutorials` folder: inside an installed wheel, or at the top of a checkout."""
    package = Path(__file__).parent
    in_wheel = package / "_shipped" / name
    return in_wheel if in_wheel.is_dir() else package.parent / name


def cpp_files(solver: str) -> list[Path]:
    """All that is needed to compile "openfoam", "block", "les", "mpi" or "particles", with the build script first."""
    package = Path(__file__).parent
    build = package / "solvers" / ("openfoam" if solver == "les" else solver) / "cpp/build"
    return [build, *sorted((package / "solvers" / solver / "cpp").glob("*.[CH]")), package / "physics/terms/wallLaw.H"]


class _Compiled(dict[str, bytes]):
    """A cache of compiled templates, because a run renders the same ones many times. Jinja checks for stale entries."""

    def set(self, key: str, value: bytes, timeout: int | None = None) -> None:
        self[key] = value


_COMPILED = _Compiled()


class Templates:
    """The shipped templates, with single files overridden from the given folders. HTML and KML are escaped."""

    def __init__(self, overrides: Sequence[Path] = ()) -> None:
        self._overrides = tuple(overrides)

    @cached_property
    def _environment(self) -> "Environment":
        import jinja2
        from jinja2.sandbox import SandboxedEnvironment

        class Sandbox(SandboxedEnvironment):
            def is_safe_attribute(self, obj: Any, attr: str, value: Any) -> bool:
                # Jinja would let a template call any public method, and those of arrays and paths write files.
                foreign_method = callable(value) and type(obj).__module__.split(".")[0] not in (
                    "builtins",
                    "jinja2",
                    "markupsafe",
                )
                return attr != "ctypes" and not foreign_method and super().is_safe_attribute(obj, attr, value)

        return Sandbox(
            loader=jinja2.FileSystemLoader([*self._overrides, shipped("templates")], encoding="utf-8-sig"),
            autoescape=jinja2.select_autoescape(("html.j2", "kml.j2")),
            bytecode_cache=jinja2.MemcachedBytecodeCache(_COMPILED),  # type: ignore[arg-type]
            undefined=jinja2.StrictUndefined,
            trim_blocks=True,
            lstrip_blocks=True,
            keep_trailing_newline=True,
        )

    def render(self, name: str, /, **values: Any) -> str:
        """Render `name` + ".j2"."""
        import jinja2

        try:
            return self._environment.get_template(f"{name}.j2").render(**values)
        except (jinja2.TemplateError, UnicodeDecodeError, ArithmeticError, TypeError, RecursionError) as error:
            line = f", line {error.lineno}" if isinstance(error, jinja2.TemplateSyntaxError) else ""
            raise InputError(
                f"Template {name}{line}: {error}. Correct it, or remove it to use foamabl's own template."
            ) from error
