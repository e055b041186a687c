"""The command `design`."""

import textwrap
from pathlib import Path
from typing import Annotated

import typer

from sparsebeat._support.files import write_text
from sparsebeat.errors import InputError

C_SUFFIXES = (".h", ".c")


def design(
    m: Annotated[int, typer.Argument(metavar="M", help="The measurements per window.")],
    n: Annotated[int, typer.Argument(metavar="N", help="The samples per window.")],
    output: Annotated[
        Path, typer.Option("--output", "-o", help="A .csv file, or a .h or .c file for a C array.")
    ],
    fs: Annotated[float, typer.Option(help="The sensor's rate in Hz.")] = 360,
    pattern: Annotated[
        bool, typer.Option("--pattern", help="Design a sampling pattern: M samples to keep.")
    ] = False,
    prior: Annotated[
        Path | None, typer.Option(help="A prior that the rule train_prior made.")
    ] = None,
    seed: Annotated[int, typer.Option(help="Picks the random start.")] = 0,
    force: Annotated[bool, typer.Option("--force", help="Replace an existing file.")] = False,
) -> None:
    """Design a ternary sensing matrix for compressed sensing, or a sampling pattern."""
    from sparsebeat.decoders.design import design_matrix, design_pattern

    suffix = output.suffix.lower()
    if suffix not in (".csv", *C_SUFFIXES) or output.is_dir():
        raise InputError(f"--output needs a file that ends in .csv, .h or .c: {output}")
    if output.exists() and not force:
        raise InputError(
            f"{output} exists, and a sensor may rely on it. Pass --force to replace it."
        )
    if pattern:
        rows = [design_pattern(m, n, fs, prior, seed).tolist()]
        about = f"Keep these {m} of every {n} samples at {fs:g} Hz, counted from 0."
    else:
        matrix = design_matrix(m, n, fs, prior, seed)
        rows = matrix.tolist()
        about = (
            f"{m} measurements of every {n} samples at {fs:g} Hz, y[i] = sum of phi[i][j] * x[j]. "
            f"They take {abs(matrix).sum() / n:.1f} additions per sample."
        )
    lines = [",".join(map(str, row)) for row in rows]
    write_text(
        output, "\n".join(lines if suffix == ".csv" else _c(lines, m, n, pattern, about)) + "\n"
    )
    typer.echo(f"{output}: {about}")


def _c(rows: list[str], m: int, n: int, pattern: bool, about: str) -> list[str]:
    if pattern:
        declaration = "uint16_t sparsebeat_pattern[SPARSEBEAT_M]"
    else:
        declaration = "int8_t sparsebeat_phi[SPARSEBEAT_M][SPARSEBEAT_N]"
        rows = [f"{{{row}}}," for row in rows]
    body = (
        textwrap.fill(row.replace(",", ", "), 100, initial_indent="  ", subsequent_indent="   ")
        for row in rows
    )
    return [
        f"/* {about} */",
        "#include <stdint.h>",
        f"#define SPARSEBEAT_M {m}",
        f"#define SPARSEBEAT_N {n}",
        f"static const {declaration} = {{",
        *body,
        "};",
    ]
