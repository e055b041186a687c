"""What the site has beyond docs/: pages from elsewhere in the repository, and the commands' help.

Links are written as they work in the repository, and are redirected here to the site's pages.
"""

import posixpath
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import typer.main
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page

from sparsebeat.cli.app import app

ROOT = Path(__file__).parents[2]
REPORT = ROOT / "reports" / "published"
BORROWED = {"config/README.md": "config.md", "CONTRIBUTING.md": "contributing.md"} | {
    path.relative_to(ROOT).as_posix(): f"report/{path.relative_to(REPORT).as_posix()}"
    for path in REPORT.rglob("*.*")
}
"""For each path in the repository, its path on the site."""
LINK = re.compile(r"(?<=\]\()[\w./-]+(?=[#)])")
COMMANDS = "<!-- the commands' help -->"
NO_DEFAULTS = ("None", "False", "")


def on_files(files: Files, config: MkDocsConfig) -> Files:
    """Add the borrowed files."""
    for source, place in BORROWED.items():
        files.append(File.generated(config, place, abs_src_path=str(ROOT / source)))
    return files


def on_page_markdown(markdown: str, page: Page, **_: Any) -> str:
    """Redirect a page's links, and fill in the commands' help."""
    home = Path(str(page.file.abs_src_path)).resolve().parent.relative_to(ROOT).as_posix()

    def redirect(link: re.Match[str]) -> str:
        target = posixpath.normpath(f"{home}/{link[0]}")
        place = BORROWED.get(target) or posixpath.relpath(target, "docs")
        return posixpath.relpath(place, posixpath.dirname(page.file.src_uri) or ".")

    markdown = LINK.sub(redirect, markdown)
    return markdown.replace(COMMANDS, "\n".join(_commands())) if COMMANDS in markdown else markdown


def _commands() -> Iterator[str]:
    group: Any = typer.main.get_command(app)
    for name, command in group.commands.items():
        required = [_name(each).split(", ")[-1] for each in command.params if each.required]
        usage = " ".join([name, *required, "[OPTIONS]"])
        yield f"## {name}\n\n```sh\nsparsebeat {usage}\n```\n\n{_text(command.help)}\n"
        if command.params:
            yield "| Argument or option | Meaning |\n|---|---|"
        for each in command.params:
            default = f" Default: `{each.default}`." * (str(each.default) not in NO_DEFAULTS)
            yield f"| `{_name(each)}` | {' '.join(_text(each.help).split())}{default} |"
        yield ""


def _name(parameter: Any) -> str:
    if parameter.param_type_name == "argument":
        return (parameter.metavar or parameter.name.upper()) + "..." * (parameter.nargs < 0)
    names = ", ".join(parameter.opts + parameter.secondary_opts)
    return names if parameter.is_flag else f"{names} {parameter.metavar or 'VALUE'}"


def _text(words: str | None) -> str:
    """Turn plain text into Markdown, with its options as code."""
    return re.sub(r"--[a-z][a-z-]*", r"`\g<0>`", re.sub(r"[*_|]", r"\\\g<0>", words or ""))
