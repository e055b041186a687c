"""Find the files that a module depends on, so that a change to one remakes what it made."""

import re
from functools import cache
from importlib.machinery import PathFinder
from importlib.util import find_spec
from pathlib import Path

PACKAGE = Path(__file__).parents[1]

# Parsing the package would take most of a second, at the start of every run.
_IMPORT = re.compile(r"^ *(?:from|import) sparsebeat([\w.]*)(?: import (\([^)]*|.*))?", re.M)
_DATA = re.compile(r'"([\w-]+\.(?!py")\w+)"')


def sources(*modules: str) -> list[str]:
    """Return the files of the package's `modules` and of all they import from it.

    A data file counts when a module beside it names it in a string. Nothing is imported.
    """
    found: set[Path] = set()
    waiting = [PACKAGE.joinpath(*module.split(".")).with_suffix(".py") for module in modules]
    while waiting:
        if (path := waiting.pop()) not in found:
            found.add(path)
            waiting += _dependencies(path) if path.suffix == ".py" else []
    return sorted(map(str, found))


def method_sources(references: list[str]) -> list[str]:
    """Return the files that define outside methods, each named `module:Class`."""
    files = []
    for reference in references:
        module = reference.partition(":")[0]
        top, *rest = module.split(".")
        spec = PathFinder.find_spec(top, ["."]) or find_spec(top)
        for name in rest:
            spec = spec and PathFinder.find_spec(name, spec.submodule_search_locations or [])
        if spec is None or spec.origin is None:
            raise ModuleNotFoundError(f"there is no module {module!r} here or installed")
        files.append(spec.origin)
    return files


@cache
def _dependencies(path: Path) -> list[Path]:
    text, modules = path.read_text(encoding="utf-8"), []
    for module, names in _IMPORT.findall(text):
        modules += [module, *(f"{module}.{name}" for name in re.findall(r"\w+", names))]
    stems = [PACKAGE.joinpath(*module.split(".")) for module in modules if module]
    files = [file for stem in stems for file in (stem.with_suffix(".py"), stem / "__init__.py")]
    files += [path.with_name(name) for name in _DATA.findall(text)]
    return [file for file in files if file.is_file()]
