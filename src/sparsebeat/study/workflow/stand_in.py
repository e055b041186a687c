"""Stand in for Python: hand a job's script to the server of `preloading`, and wait for its status.

Whatever the server does not take goes to the real Python. This file is run by its path, without
site packages, and so starts many times faster than a script of Snakemake's.
"""

import _socket  # `socket` would take longer to import than Python to start.
import os
import sys

DONE, FAILED, DECLINED = b"0", b"1", b"?"
STREAMS = 1, 2
"""The job prints to this process's standard output and error."""


def main(address: str, python: str, *arguments: str) -> None:
    """Do what `python *arguments` would."""
    server = _socket.socket(_socket.AF_UNIX, _socket.SOCK_SEQPACKET)
    if len(arguments) == 1 and server.connect_ex(address) == 0:
        try:
            request = os.fsencode(f"{os.getcwd()}\0{arguments[0]}")
            streams = b"".join(stream.to_bytes(4, sys.byteorder) for stream in STREAMS)
            server.sendmsg([request], [(_socket.SOL_SOCKET, _socket.SCM_RIGHTS, streams)])
            status = server.recv(1)
        except ConnectionError:
            status = DECLINED
        if status != DECLINED:
            sys.exit(status != DONE)
    os.execvp(python, [python, *arguments])


if __name__ == "__main__":
    main(*sys.argv[1:])
