"""Layouts in which a row is not one sample of every lead: they are read, or refused by name."""

import re
from contextlib import closing
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from sparsebeat._support.arrays import Array
from sparsebeat.errors import InputError
from sparsebeat.records.leads import named_as_lead
from sparsebeat.records.text.cells import is_filler, split, values
from sparsebeat.records.text.lines import lines_of

REMEDY = "save it with one column per lead and one row per sample, or keep it with --verbatim"
IN_TURN = "its leads take turns in the rows, by column {}; " + REMEDY
_MANY = 100
"""Numbers in one cell or row that are samples, and no settings."""


def packed_cells(path: Path) -> dict[str, Array]:
    """Return the cells by their headings, if the one row has a signal in a cell, as watches do."""
    with closing(lines_of(path)) as lines:
        rows = list(islice((line for line in lines if not is_filler(line)), 3))
    if len(rows) != 2 or sum(map(str.isdigit, rows[0])) >= _MANY:
        return {}
    mark = max(",;\t", key=rows[0].count)
    cells = split(re.sub(r'(?<!")\[[^][]*\](?!")', r'"\g<0>"', rows[1]), mark)
    found = {}
    for heading, cell in zip(headings := split(rows[0], mark), cells, strict=False):
        text = cell.strip("[]{}() ,;")
        inner = ";" if ";" in text else "," if ", " in text or " " not in text else None
        numbers = values(text.split(inner))
        found[heading.strip()] = np.array(text) if np.isinf(numbers).any() else numbers
    is_packed = len(headings) == len(cells) and any(a.size >= _MANY for a in found.values())
    return found if is_packed else {}


def refuse_samples_along_rows(lines: list[str]) -> None:
    """Refuse a file whose longest line has far more numbers than the file has lines."""
    count = len(re.findall(r"\d[\d.]*(?:[eE][-+]?\d+)?", max(lines, key=len)))
    if count > max(_MANY, 10 * len(lines)):
        raise InputError(f"its samples run along one row, or a few; {REMEDY}")


def refuse_leads_in_turn(path: Path, separator: str, texts: dict[int, list[str]]) -> None:
    """Refuse a file in which one of the columns of text says which lead each row belongs to."""
    varying = [column for column, cells in texts.items() if len(set(cells)) > 1]
    for column, cells in texts.items():
        in_turn = varying == [column] and cycles(cells)
        if 4 * sum(named_as_lead(cell) and cell != "V" for cell in cells) > len(cells):
            with closing(lines_of(path)) as lines:  # the next lead may follow all rows of this one
                rows = (split(line, separator)[column:] for line in islice(lines, 1, None))
                seen = {row[0].strip() for row in rows if row} - {"lead", "Lead"}
            in_turn = column in varying or sum(map(named_as_lead, seen)) > 1
        if in_turn:
            raise InputError(IN_TURN.format(column + 1))


def cycles(cells: list[Any]) -> bool:
    """Tell whether a few values repeat in one order."""
    periods = range(2, min(len(cells) // 4, 33))
    return len(set(cells)) > 1 and any(cells[n:] == cells[:-n] for n in periods)
