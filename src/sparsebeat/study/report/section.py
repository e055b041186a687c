"""Build one experiment's section, and store it as figures, CSV tables and JSON."""

import json
from dataclasses import asdict
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np
import pandas as pd

from sparsebeat._support.arrays import Array
from sparsebeat._support.files import atomic
from sparsebeat.study.data.dataset import Dataset
from sparsebeat.study.report import style
from sparsebeat.study.report.blocks import Figure, Heading, Run, Section, Strip, Table, Text
from sparsebeat.study.report.cells import format_cell, write_csv
from sparsebeat.study.report.claims import judge_all
from sparsebeat.study.report.images import render
from sparsebeat.study.settings import dataset_names, flatten, read_yaml
from sparsebeat.study.tables import Tables


def write_section(
    experiment: str,
    module: ModuleType,
    tables: Tables,
    datasets: list[Dataset],
    settings: dict[str, Any],
    claims_file: str,
    schema_file: str,
    tolerances_file: str,
    folder: str,
    **study: Any,
) -> None:
    """Draw the section that `module` builds, and judge its claims. `study` goes to `Run`."""
    style.use_theme()
    file = read_yaml(claims_file)
    by_name = {dataset.name: dataset for dataset in datasets}
    by_key = {key: by_name[name] for key, name in dataset_names(settings).items()}
    run = Run(
        tables,
        settings,
        by_key["dataset"],
        published={
            name: pd.DataFrame(table["rows"], columns=table["columns"])
            for name, table in file.get("tables", {}).items()
        },
        claimed={c["id"]: c["published"] for c in file.get("claims", []) if "published" in c},
        on_paper_data=by_key["dataset"].database == file.get("database"),
        **study,
    )
    skipped = tables.skipped
    section = Section(f"Skipped. {skipped}", []) if skipped else module.build(run)
    tolerances = read_yaml(tolerances_file)
    claims = judge_all(file, section.measured, by_key, settings, tolerances, skipped)
    notices, answer = tables["notices"], section.answer

    with atomic(folder) as draft:
        (draft / "figures").mkdir(parents=True)
        (draft / "tables").mkdir()
        content = {
            "name": experiment,
            "title": module.TITLE,
            "group": getattr(module, "GROUP", "other"),
            "question": module.QUESTION,
            "finding": section.finding,
            "skipped": bool(skipped),
            "data": [(name, len(dataset.records)) for name, dataset in by_name.items()],
            "lineage": tables.lineage._asdict(),
            "settings": _explained(settings, read_yaml(schema_file)),
            "notices": notices[notices["notice"] != skipped].to_numpy().tolist(),
            "blocks": [_store(block, experiment, draft) for block in section.blocks],
            "answer": answer
            and answer._asdict() | {"figure": _store(answer.figure, experiment, draft)},
            "advice": [advice._asdict() for advice in section.advice],
            "strips": [_packed(strip) for strip in section.strips],
            "claims": [asdict(claim) for claim in claims],
        }
        (draft / "section.json").write_text(json.dumps(content), encoding="utf-8")


def _explained(settings: dict[str, Any], schema: dict[str, Any]) -> list[tuple[str, str, str]]:
    """Return each setting with its value and the schema's description."""
    rows: list[tuple[str, str, str]] = []
    for key, value in flatten(settings).items():
        node, description = schema, ""
        for part in key.split("."):
            node = node.get("properties", {}).get(part, {})
            description = node.get("description", description)
        repeated = any(description == row[2] for row in rows)
        text = json.dumps(value, ensure_ascii=False).replace('"', "")
        rows.append((key, text, "" if repeated else description))
    return rows


def _store(block: Heading | Text | Figure | Table, experiment: str, folder: Path) -> dict[str, Any]:
    if isinstance(block, Heading | Text):
        return {"kind": type(block).__name__.lower(), "text": block.text}
    name = f"{experiment}_{block.name}"
    if isinstance(block, Figure):
        image = render(block.figure)
        image.save(folder / "figures" / f"{name}.png")
        return {"kind": "figure", "name": name, "caption": block.caption, "size": image.size}

    frame = block.frame
    if "method" in frame:
        frame = frame.assign(method=frame["method"].map(style.label))
        frame = frame.rename(columns={"method": "Method"})
    write_csv(frame if block.labelled else block.frame, folder / "tables" / f"{name}.csv")
    each = block.decimals
    decimals = [each.get(column) if isinstance(each, dict) else each for column in frame]
    rows = frame.itertuples(index=False) if block.shown else ()
    return {
        "kind": "table",
        "name": name,
        "caption": block.caption,
        "shown": block.shown,
        "columns": [str(column) for column in frame],
        "numeric": [pd.api.types.is_numeric_dtype(dtype) for dtype in frame.dtypes],
        "rows": [list(map(format_cell, row, decimals)) for row in rows],
    }


def _packed(strip: Strip) -> dict[str, Any]:
    """Return a strip with whole µV as first differences, which are short in JSON."""

    def steps(values: Array) -> list[int]:
        return np.diff(np.rint(np.nan_to_num(values)), prepend=0).astype(int).tolist()

    copies = [
        copy._asdict() | {"method": style.label(copy.method), "microvolts": steps(copy.microvolts)}
        for copy in strip.copies
    ]
    return strip._asdict() | {"microvolts": steps(strip.microvolts), "copies": copies}
