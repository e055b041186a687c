"""What people read uses the field's terms, and not paraphrases that nobody would search for."""

import inspect
import re
from importlib import import_module
from pathlib import Path

import pytest
from typer.main import get_command

from sparsebeat.cli.app import app

ROOT = Path(__file__).parents[2]
STANDARD_TERMS = {
    r"(?<!running )sums(?! to zero)": "measurements",
    r"only adds": "compressed sensing with a ternary sensing matrix",
    r"closely spaced copies": "a redundant wavelet dictionary",
    r"beat'?s'? spikes?": "the QRS complex",
    r"the finer a wavelet|finer wavelets hold": "wavelet coefficients decay toward fine scales",
    r"doubts?|how unsure": "posterior variance",
    r"novelty": "norm of the orthogonal component",
    r"pull on": "dual infeasibility",
    r"is a coin": "area under the ROC curve",
    r"largest mean error|less its mean": "PRDN",
    r"lanes?": "SIMD",
    r"bits a second": "bit/s",
}
"""For each paraphrase, what to write instead."""
PATTERNS = [
    "*.md",
    "docs/**/*.md",
    "config/README.md",
    "config/claims/*.yaml",
    "config/schema/*.yaml",
    "reports/templates/*",
]
FILES = sorted(path for pattern in PATTERNS for path in ROOT.glob(pattern))
COMMANDS = get_command(app).commands


def paraphrases(text):
    # Released names stay. They stand in backticks, or are keys, items or values of YAML.
    prose = re.sub(r"`[^`\n]+`|^ *\w+:|\[[\w, ]+\]$", "", text, flags=re.MULTILINE)
    prose = " ".join(prose.split())
    return [
        f"{match[0]!r}: write {term}"
        for pattern, term in STANDARD_TERMS.items()
        for match in re.finditer(rf"\b({pattern})\b.{{0,30}}", prose, re.IGNORECASE)
    ]


def test_a_paraphrase_is_found_across_lines_but_not_in_a_name():
    assert len(paraphrases("It sends 26 Sums, or 300 bits a\n  second.")) == 2
    assert paraphrases("Set `sums` or random_sums; the checksums hold.\n  sums: 3") == []


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.relative_to(ROOT).as_posix())
def test_a_file_uses_the_standard_terms(path):
    assert paraphrases(path.read_text(encoding="utf-8")) == []


@pytest.mark.parametrize("name", COMMANDS)
def test_a_commands_help_uses_the_standard_terms(name):
    parts = [COMMANDS[name], *COMMANDS[name].params]
    assert paraphrases(" ".join(part.help or "" for part in parts)) == []


@pytest.mark.parametrize("suffix", ["", ".sparse", ".metrics", ".stream"])
def test_the_generated_reference_uses_the_standard_terms(suffix):
    module = import_module(f"sparsebeat{suffix}")
    documented = [module, *(getattr(module, name) for name in module.__all__)]
    assert paraphrases(" ".join(inspect.getdoc(each) or "" for each in documented)) == []
