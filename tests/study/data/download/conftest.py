"""A database, and faulty servers of our own on loopback. Waits pass on a pretend clock."""

import shutil
import socket
import struct
import threading
from collections import Counter
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from databases import RECORDS, write_database

from sparsebeat.study.data import physionet, web
from sparsebeat.study.data.gathering import gather


@pytest.fixture(scope="module")
def original(tmp_path_factory, demo_record):
    folder = tmp_path_factory.mktemp("database")
    write_database(folder, RECORDS, demo_record.physical)
    return folder


@pytest.fixture
def folder(tmp_path, original):
    """The folder of a small database in a mirror."""
    return shutil.copytree(original, tmp_path / "mirror" / "db" / "1.0.0")


class Handler(BaseHTTPRequestHandler):
    """Serves `server.folder`, unless `server.fault(handler)` has answered and returns True."""

    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def handle(self):
        self.server.connections += 1
        with suppress(ConnectionError):
            super().handle()

    def do_GET(self):
        self.name = self.path.removeprefix("/db/1.0.0/")
        self.server.asked.append(self.name)
        if not self.server.fault(self):
            self.serve()

    def serve(self, most=None, ranges=True):
        file = self.server.folder / self.name
        if not file.is_file():
            return self.answer(404)
        data = file.read_bytes()
        start = int(self.headers.get("Range", "bytes=0-")[6:-1]) if ranges else 0
        if start >= len(data):
            return self.answer(416)
        self.send_response(206 if start else 200)
        self.send_header("Content-Length", str(len(data) - start))
        self.end_headers()
        self.server.sent[self.name] += len(data[start:][:most])
        self.close_connection = data[start:][:most] != data[start:]
        self.wfile.write(data[start:][:most])
        return True

    def answer(self, status, retry_after=None):
        self.send_response(status)
        self.send_header("Content-Length", "2")
        if retry_after:
            self.send_header("Retry-After", retry_after)
        self.end_headers()
        self.wfile.write(b"no")
        return True

    def reset(self):
        self.connection.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
        self.close_connection = True
        self.connection.close()
        return True

    def log_message(self, *_):
        pass


@pytest.fixture
def serve(folder):
    servers = []

    def serve():
        server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        server.folder, server.fault = folder, lambda handler: False
        server.asked, server.sent, server.connections = [], Counter(), 0
        server.url = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        servers.append(server)
        return server

    yield serve
    for server in servers:
        server.shutdown()
        server.server_close()


@pytest.fixture
def server(serve):
    return serve()


@pytest.fixture
def dead():
    """A port that refuses connections; after `listen()` it takes them and never answers."""
    with socket.socket() as port:
        port.bind(("127.0.0.1", 0))
        yield port, f"http://127.0.0.1:{port.getsockname()[1]}"


class Clock:
    time = 0.0

    def sleep(self, seconds):
        self.time += seconds


@pytest.fixture(autouse=True)
def clock(monkeypatch, dead):
    clock = Clock()
    monkeypatch.setattr(web, "PATIENCE", web.Patience(now=lambda: clock.time, sleep=clock.sleep))
    monkeypatch.setattr(physionet, "PHYSIONET", dead[1])
    monkeypatch.setattr(physionet, "BUCKET", dead[1])
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    return clock


@pytest.fixture
def cache(tmp_path):
    return tmp_path / "cache" / "db" / "1.0.0"


@pytest.fixture
def fetch(cache):
    def fetch(mirror, partial=False, **spec):
        spec = {"database": "db", "annotator": "atr"} | spec
        return gather("set", spec, cache.parents[1], mirror and str(mirror), partial)

    return fetch
