"""Assemble the stored sections into one self-contained page."""

import base64
import json
import shutil
from itertools import count
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd

from sparsebeat._support.files import atomic, write_text
from sparsebeat.study.data.dataset import Dataset
from sparsebeat.study.report.cells import format_cell, write_csv
from sparsebeat.study.report.claims import COLUMNS, VERDICTS
from sparsebeat.study.report.provenance import provenance
from sparsebeat.study.report.summary import SUMMARY, runnable, summarise
from sparsebeat.study.settings import read_yaml


def write_report(
    section_folders: list[Path], config: dict[str, Any], root: Path, logs: Path, folder: Path
) -> None:
    """Write `index.html`, `claims.csv`, the summary, `tables/` and `figures/` to `folder`."""
    for kind in ("figures", "tables"):
        with atomic(folder / kind) as draft:
            for section in section_folders:
                shutil.copytree(section / kind, draft, dirs_exist_ok=True)

    sections = [json.loads((path / "section.json").read_bytes()) for path in section_folders]
    manifests = dict.fromkeys(path for each in sections for path in each["lineage"]["manifests"])
    by_manifest = {path: Dataset.load(path) for path in manifests}
    datasets = list(by_manifest.values())
    own_data = all(dataset.database == "own" for dataset in datasets)
    claims = [] if own_data else _gathered(sections, "claims")
    with atomic(folder / "claims.csv") as draft:
        write_csv(pd.DataFrame(claims, columns=COLUMNS.split()), draft)

    answer = next((section["answer"] for section in sections if section["answer"]), None)
    advice = _gathered(sections, "advice")
    summary = summarise(sections, by_manifest, config["seed"], answer, advice)
    write_text(folder / SUMMARY, json.dumps(summary, indent=1, ensure_ascii=False))
    if own_data and datasets:
        # The page may be passed on, so it names the file without its folders.
        given = config["datasets"][datasets[0].name]
        advice = [
            item | {"command": runnable(item["command"], given, folders=False)} for item in advice
        ]

    templates = root / "reports" / "templates"
    page = _template(templates, folder / "figures").render(
        name=config["name"],
        own_data=own_data,
        demo=any(dataset.database == "demo" for dataset in datasets),
        answer=answer,
        advice=advice,
        strips=[strip for section in sections for strip in section["strips"]],
        groups=_grouped(sections, read_yaml(templates / "page_groups.yaml")),
        datasets=datasets,
        claims=claims,
        verdicts=VERDICTS,
        papers=read_yaml(root / "config" / "claims" / "papers.yaml"),
        tolerances=read_yaml(root / "config" / "claims" / "tolerances.yaml"),
        provenance=provenance(config, datasets, root, logs),
    )
    write_text(folder / "index.html", page)


def _gathered(sections: list[dict[str, Any]], key: str) -> list[dict[str, Any]]:
    return [item | {"section": section["name"]} for section in sections for item in section[key]]


def _grouped(sections: list[dict[str, Any]], groups: dict[str, Any]) -> list[dict[str, Any]]:
    """Return the groups that have sections, which are numbered through the page."""
    members: dict[str, list[dict[str, Any]]] = {key: [] for key in groups}
    numbers = count(1)
    for section in sorted(sections, key=lambda section: list(groups).index(section["group"])):
        members[section["group"]].append(section | {"number": next(numbers)})
    return [groups[key] | {"key": key, "sections": own} for key, own in members.items() if own]


def _template(folder: Path, figures: Path) -> jinja2.Template:
    def embed(name: str) -> str:
        image = (figures / f"{name}.png").read_bytes()
        return f"data:image/png;base64,{base64.b64encode(image).decode()}"

    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(folder),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"cell": format_cell, "embed": embed, "unbroken": _unbroken}
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    return environment.get_template("page.html")


def _unbroken(text: str) -> str:
    """Keep a number on one line with its per cent sign, or with the R² that it gives."""
    return text.replace(" %", "\N{NO-BREAK SPACE}%").replace("R² 0", "R²\N{NO-BREAK SPACE}0")
