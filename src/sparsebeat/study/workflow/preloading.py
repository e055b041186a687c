"""Spare the jobs of a local run their imports, by forking them from one process that has them.

A job of the demo computes for less time than it takes to import Snakemake, pandas, SciPy, numba
and Matplotlib. So Snakemake is given a stand-in for Python, which hands each job's script to a
server. Jobs share no state. If the server is gone, or a module was edited after it was loaded,
the script runs in a new Python, as on a cluster.
"""

import atexit
import gc
import os
import runpy
import select
import shlex
import shutil
import socket
import subprocess
import sys
import tempfile
import threading
import traceback
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import NoReturn

from sparsebeat import IMPORTED_AT
from sparsebeat.study.workflow import stand_in
from sparsebeat.study.workflow.launching import make_python_shell_safe

STAND_IN = "SPARSEBEAT_PYTHON"
"""The environment variable with the stand-in's path, in a folder that only the user can enter."""
LIBRARIES = "snakemake.iocontainers pyarrow.parquet pyarrow.dataset sleepecg"
MODULES = ["workflow.jobs", "records.reading", "report.section"]
THREADS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
KEPT_MEMORY = {"MALLOC_MMAP_THRESHOLD_": str(2**25), "MALLOC_TRIM_THRESHOLD_": str(2**29)}
"""Without these, glibc returns each freed array to the system and faults the next one in."""


def start_server(experiments: list[str]) -> None:
    """Start a server for these experiments' jobs, unless this process or its parent has one.

    Only Linux forks safely with these libraries.
    """
    if sys.platform != "linux" or STAND_IN in os.environ:
        return
    folder = tempfile.mkdtemp(prefix="sparsebeat-")
    address, program = os.path.join(folder, "jobs"), Path(folder, "sparsebeat-python")
    python = shutil.which(sys.executable) or sys.executable
    words = [python, "-I", "-S", stand_in.__file__, address, python]
    program.write_bytes(os.fsencode(f'#!/bin/sh\nexec {shlex.join(words)} "$@"\n'))
    program.chmod(0o700)
    # Jobs that come early wait at this socket until the server has loaded.
    with socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET) as listener:
        try:
            listener.bind(address)
        except OSError:
            shutil.rmtree(folder)
            return
        listener.listen()
        server = subprocess.Popen(
            [python, "-P", "-m", __name__, str(listener.fileno()), *map(str, experiments)],
            stdin=subprocess.PIPE,
            pass_fds=[listener.fileno()],
            env=KEPT_MEMORY | os.environ | dict.fromkeys(THREADS, "1"),
        )
    atexit.register(server.communicate)
    os.environ[STAND_IN] = str(program)


def use_server(experiments: list[str]) -> None:
    """Make the Snakemake of this process run its scripts in a server."""
    start_server(experiments)
    # A temporary folder may forbid programs.
    if os.access(os.environ.get(STAND_IN, ""), os.X_OK):
        sys.executable = os.environ[STAND_IN]
        make_python_shell_safe()


def _serve(listener: socket.socket, experiments: list[str]) -> None:
    """Fork for each job, until the workflow ends and with it the standard input."""
    folder = os.path.dirname(listener.getsockname())
    try:
        with listener, suppress(OSError, KeyboardInterrupt):
            files = _load([*MODULES, *(f"experiments.{name}.measure" for name in experiments)])
            while listener in select.select([listener, sys.stdin], [], [])[0]:
                with listener.accept()[0] as client:
                    if os.fork() == 0:
                        listener.close()
                        _answer(client, files)
                with suppress(ChildProcessError):
                    while os.waitpid(-1, os.WNOHANG)[0]:
                        pass
    finally:
        shutil.rmtree(folder, ignore_errors=True)
    with suppress(ChildProcessError):
        while os.wait():
            pass


def _load(modules: list[str]) -> list[str]:
    """Import the libraries and the package's `modules`, and return the files of the latter."""
    gc.disable()
    for name in [*LIBRARIES.split(), *(f"sparsebeat.{module}" for module in modules)]:
        if select.select([sys.stdin], [], [], 0)[0]:
            return []
        # A job that needs a broken module says so in its log.
        with suppress(Exception):
            import_module(name)
    # numba loads half of itself on the first call of a kernel.
    import_module("numba.core.registry").cpu_target.target_context.refresh()
    gc.freeze()
    gc.set_threshold(20_000)
    gc.enable()
    loaded = (module for name, module in sys.modules.items() if name.startswith("sparsebeat."))
    return [module.__file__ for module in loaded if module.__file__]


def _answer(client: socket.socket, files: list[str]) -> NoReturn:
    """Run the client's script and send its status. If the client is killed, so is the job."""

    def follow() -> None:
        client.recv(1)
        os._exit(1)

    try:
        request, streams, *_ = socket.recv_fds(client, 2**14, len(stand_in.STREAMS))
        for theirs, own in zip(streams, stand_in.STREAMS, strict=True):
            os.dup2(theirs, own)
        folder, script = os.fsdecode(request).split("\0")
        threading.Thread(target=follow, daemon=True).start()
        os.chdir(folder)
        client.send(_run(script) if _takes(script, files) else stand_in.DECLINED)
    finally:
        os._exit(0)


def _takes(script: str, files: list[str]) -> bool:
    """Whether the script is one of this workflow's, and the loaded files are still current."""
    with suppress(OSError):
        ours = b"from sparsebeat.study.workflow import jobs" in Path(script).read_bytes()
        return ours and all(os.path.getmtime(file) <= IMPORTED_AT for file in files)
    return False


def _run(script: str) -> bytes:
    try:
        runpy.run_path(script, run_name="__main__")
    except SystemExit as end:
        return stand_in.FAILED if end.code else stand_in.DONE
    except Exception:
        traceback.print_exc()
        return stand_in.FAILED
    finally:
        sys.stdout.flush()
    return stand_in.DONE


if __name__ == "__main__":
    _serve(socket.socket(fileno=int(sys.argv[1])), sys.argv[2:])
    os._exit(0)
