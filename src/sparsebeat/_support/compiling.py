"""Compile hot loops with numba, and keep the machine code for exactly the source that made it.

A kernel's machine code holds every kernel that it calls and every constant that it reads, from
whichever file. numba's own cache watches the kernel's file alone. Here the code is stored under
a hash of that file and of all that it imports from the package, so an edit to any of them leads
to another name. Where no folder can be written, each process compiles for itself.

This uses private names of numba, so pyproject.toml gives its version a ceiling.
"""

import hashlib
import logging
import os
import pickle
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba.core import caching, compiler, serialize

from sparsebeat import IMPORTED_AT
from sparsebeat._support.files import atomic
from sparsebeat._support.sources import PACKAGE, sources


def kernel(**options: Any) -> Callable[[Callable[..., Any]], Any]:
    """Return numba's `njit` with these options, free of the GIL, and cached."""

    def decorate(function: Callable[..., Any]) -> Any:
        compiled = numba.njit(nogil=True, no_cfunc_wrapper=True, **options)(function)
        if not numba.config.DISABLE_JIT and (source := _fingerprint(function.__module__)):
            compiled._cache = _Cache(function, source, allocates=options.get("_nrt", True))
        return compiled

    return decorate


def cache_folders() -> list[Path]:
    """Return where machine code is looked for. It is stored in the first that takes it."""
    if numba.config.CACHE_DIR:
        return [Path(numba.config.CACHE_DIR, "sparsebeat")]
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    folders = PACKAGE / "__pycache__" / "kernels", Path(home, "sparsebeat", "kernels")
    return [folder for folder in folders if folder.is_absolute()]


@cache
def _fingerprint(module: str) -> str | None:
    """Hash what a module is made from; None if the files may not be what this process runs."""
    digest = hashlib.sha256(f"{sys.version} {numba.__version__} {np.__version__}".encode())
    try:
        for path in map(Path, sources(module.removeprefix("sparsebeat."))):
            digest.update(path.read_bytes())
            if path.stat().st_mtime > IMPORTED_AT:
                return None
    except OSError:
        return None
    return digest.hexdigest()


@cache
def _announce() -> None:
    logging.getLogger(__name__).info("Compiling for this machine; later runs start sooner.")


class _Cache(caching.NullCache):
    """One file for each signature of a kernel. With no index, jobs that race do no harm."""

    def __init__(self, function: Callable[..., Any], source: str, allocates: bool) -> None:
        self.name = f"{function.__module__}.{function.__qualname__}"
        self.source, self.allocates = source, allocates

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        # This imports most of numba and SciPy's BLAS. Code without numba's runtime needs neither.
        if self.allocates:
            target_context.refresh()
        for path in self._paths(sig, target_context.codegen()):
            with suppress(OSError, EOFError, pickle.UnpicklingError):
                stored = pickle.loads(path.read_bytes())
                return compiler.CompileResult._rebuild(target_context, *stored)
        _announce()
        return None

    def save_overload(self, sig: Any, cres: Any) -> None:
        # Such code holds addresses of this process.
        if cres.library.has_dynamic_globals:
            return
        for path in self._paths(sig, cres.codegen):
            with suppress(OSError):
                with atomic(path) as draft:
                    draft.write_bytes(serialize.dumps(cres._reduce()))
                return

    def _paths(self, signature: Any, codegen: Any) -> list[Path]:
        key = repr((self.source, signature, codegen.magic_tuple(), numba.config.BOUNDSCHECK))
        name = f"{self.name}-{hashlib.sha256(key.encode()).hexdigest()[:24]}"
        return [folder / name for folder in cache_folders()]
