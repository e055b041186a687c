"""How few numbers does an electrocardiogram need?

The names in `__all__` are public, and so are the modules `metrics`, `sparse` and `stream`. They
load on first use, which keeps every command and workflow job quick to start.
"""

import time
from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from sparsebeat.decoders.design import design_matrix, design_pattern
    from sparsebeat.decoders.receiver import Receiver
    from sparsebeat.decoders.registry import recover
    from sparsebeat.errors import InputError
    from sparsebeat.fidelity.comparison import compare
    from sparsebeat.methods import Recovery
    from sparsebeat.records.demo import demo_record
    from sparsebeat.records.reading import read_record
    from sparsebeat.records.record import Channel, Record
    from sparsebeat.records.writing import write_record
    from sparsebeat.sbe.api import compress, decompress, info

__version__ = "0.3.0"

__all__ = [
    "Channel",
    "InputError",
    "Receiver",
    "Record",
    "Recovery",
    "compare",
    "compress",
    "decompress",
    "demo_record",
    "design_matrix",
    "design_pattern",
    "info",
    "read_record",
    "recover",
    "write_record",
]

IMPORTED_AT = time.time()
"""A source file that is younger may differ from the code that this process runs."""

_HOMES = {
    "Channel": "records.record",
    "InputError": "errors",
    "Receiver": "decoders.receiver",
    "Record": "records.record",
    "Recovery": "methods",
    "compare": "fidelity.comparison",
    "compress": "sbe.api",
    "decompress": "sbe.api",
    "demo_record": "records.demo",
    "design_matrix": "decoders.design",
    "design_pattern": "decoders.design",
    "info": "sbe.api",
    "read_record": "records.reading",
    "recover": "decoders.registry",
    "write_record": "records.writing",
}


_MODULES = ["metrics", "sparse", "stream"]


def __getattr__(name: str) -> Any:
    if name in _MODULES:
        return import_module(f"sparsebeat.{name}")
    if name not in _HOMES:
        raise AttributeError(f"module 'sparsebeat' has no attribute {name!r}")
    return getattr(import_module(f"sparsebeat.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, *_MODULES, "__version__"]
