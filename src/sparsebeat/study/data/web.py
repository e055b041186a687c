"""Download files from hosts that may be slow, busy or down.

A host that has never answered gets seconds. One that has gets minutes, and every byte that
arrives starts them anew.
"""

import logging
import threading
import time
from collections import Counter
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import dataclass
from http import HTTPStatus
from pathlib import Path
from urllib.parse import quote

import requests
import urllib3.exceptions as failures
from urllib3.util import Retry

from sparsebeat._support.files import sha256
from sparsebeat.study.data.mirrors import ADVICE, DAMAGED, AbsentError, FetchError, OutageError

CONTINUES = "What has arrived is kept: run the same command again to continue."
_TRIES = 3
"""How often a host may fail to connect before its first answer, or send a damaged file."""
_TRANSIENT = {HTTPStatus.REQUEST_TIMEOUT, HTTPStatus.TOO_EARLY, HTTPStatus.TOO_MANY_REQUESTS}
_ABSENT = {HTTPStatus.NOT_FOUND, HTTPStatus.GONE}
_BROKEN = (requests.RequestException, failures.HTTPError, TimeoutError)
_TOLD_PAUSE = 4.0
"""Seconds. Shorter pauses only reach the log file."""

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Patience:
    """How long to wait, in seconds, and the clock to wait by."""

    first_answer: float = 22.0
    """For all hosts together, so that a run with no network fails within half a minute."""
    connect: float = 10.0
    silence: float = 120.0
    """For the next byte from a host that has answered before."""
    without_progress: float = 900.0
    first_pause: float = 0.5
    longest_pause: float = 30.0
    now: Callable[[], float] = time.monotonic
    sleep: Callable[[float], None] = time.sleep


PATIENCE = Patience()


@dataclass(eq=False)
class _Host:
    url: str
    reached: bool = False
    first_tried: float | None = None
    unreachable: str = ""
    """Why it was given up."""
    not_before: float = 0.0
    """Until when it has asked all requests to wait."""
    failures: int = 0
    """Since its last success."""


class _PassingError(Exception):
    """A failure that another attempt may not meet."""


class _ForbiddenError(FetchError):
    """Status 403, which a bucket also gives for a file that it lacks."""


class Web:
    """Hosts that hold the same files, in order of preference. Threads may share it."""

    workers = 4
    """Files at a time: enough to fill a slow line, and few enough to be polite."""

    def __init__(self, urls: Sequence[str]) -> None:
        self.label = " or ".join(urls)
        self._hosts = [_Host(url) for url in urls]
        self._patience = PATIENCE
        self._session = requests.Session()
        # A range counts the bytes of the file itself.
        self._session.headers["Accept-Encoding"] = "identity"
        self._closed = False

    def close(self) -> None:
        """End the connections, and stop the downloads that other threads are at."""
        self._closed = True
        self._session.close()

    def copy(self, name: str, part: Path, digest: str | None) -> None:
        """Complete the file `part`, which may hold the start of `name`, to the hash `digest`."""
        patience = self._patience
        ready = dict.fromkeys(self._hosts, 0.0)
        refusals: list[FetchError] = []
        damaged: Counter[_Host] = Counter()
        pauses = dict.fromkeys(self._hosts, patience.first_pause)
        most, deadline, problem = _size(part), patience.now() + patience.without_progress, ""
        while hosts := [host for host in ready if not host.unreachable]:
            now = patience.now()
            start, host = min(
                ((max(now, ready[host], host.not_before), host) for host in hosts),
                key=lambda option: (option[0], option[1].failures),
            )
            if start > deadline:
                raise OutageError(self._why_given_up(name, problem, host.not_before - now))
            if problem:
                level = logging.WARNING if start - now >= _TOLD_PAUSE else logging.INFO
                log.log(level, "%s; trying %s in %.0f s.", problem, host.url, start - now)
            self._wait_until(start)
            if host.not_before > patience.now():
                continue
            try:
                self._attempt(host, name, part)
                if digest is None or sha256(part) == digest:
                    host.failures = 0
                    return
                part.unlink()
                damaged[host] += 1
                if damaged[host] == _TRIES:
                    raise FetchError(f"{host.url}/{name} {DAMAGED}")
                raise _PassingError("its hash is wrong")
            except FetchError as error:
                refusals.append(error)
                del ready[host]
            except _PassingError as error:
                problem = f"{host.url}/{name}: {error}"
                host.failures += 1
                if _size(part) > most:
                    most, deadline = _size(part), patience.now() + patience.without_progress
                    pauses[host] = patience.first_pause
                else:
                    ready[host] = patience.now() + pauses[host]
                    pauses[host] = min(2 * pauses[host], patience.longest_pause)
        raise self._verdict(refusals)

    def _why_given_up(self, name: str, problem: str, asked: float) -> str:
        minutes = self._patience.without_progress / 60
        why = f"The server asks for a wait of {asked / 60:.0f} min." if asked > 0 else ""
        why = why or f"Nothing arrived for {minutes:.0f} min."
        return f"Cannot fetch {problem or name}. {why} {CONTINUES}"

    def _verdict(self, refusals: list[FetchError]) -> FetchError:
        """Return the error for a file that no host is left to ask for."""
        lost = [f"Cannot reach {h.url}: {h.unreachable}." for h in self._hosts if h.unreachable]
        reasons = " ".join([*map(str, refusals), *lost])
        lacking = [error for error in refusals if isinstance(error, AbsentError | _ForbiddenError)]
        absent = any(isinstance(error, AbsentError) for error in lacking)
        # A host that gave no answer may have the file.
        if absent and len(lacking) == len(self._hosts):
            return AbsentError(reasons)
        is_outage = not refusals or (absent and bool(lost))
        return (OutageError if is_outage else FetchError)(f"{reasons} {CONTINUES} {ADVICE}")

    def _wait_until(self, moment: float) -> None:
        while not self._closed and (left := moment - self._patience.now()) > 0:
            self._patience.sleep(min(left, 1.0))
        self._stop_if_closed()

    def _stop_if_closed(self) -> None:
        if self._closed:
            raise FetchError(f"The download was stopped. {CONTINUES}")

    def _attempt(self, host: _Host, name: str, part: Path) -> None:
        try:
            with self._request(host, name, _size(part)) as response:
                host.reached = True
                self._receive(host, name, response, part)
        except _BROKEN as error:
            cause = _cause(error)
            # Only a host that is there can drop a connection.
            host.reached |= any(isinstance(arg, failures.ProtocolError) for arg in error.args)
            if not host.reached and (host.failures + 1 >= _TRIES or self._time_left(host) <= 0):
                host.unreachable = cause
            raise _PassingError(cause) from None

    def _time_left(self, host: _Host) -> float:
        """Return what is left of a host's time for its first answer."""
        host.first_tried = host.first_tried or time.monotonic()
        return host.first_tried + self._patience.first_answer / len(self._hosts) - time.monotonic()

    def _request(self, host: _Host, name: str, start: int) -> requests.Response:
        answer: Future[requests.Response] = Future()

        def ask() -> None:
            headers = {"Range": f"bytes={start}-"} if start else {}
            timeout = self._patience.connect, self._patience.silence
            try:
                url = f"{host.url}/{quote(name)}"
                answer.set_result(
                    self._session.get(url, headers=headers, timeout=timeout, stream=True)
                )
            except Exception as error:
                answer.set_exception(error)

        # A socket's timeout bounds neither the look-up of a name nor a walk over its addresses.
        threading.Thread(target=ask, daemon=True).start()
        while True:
            with suppress(TimeoutError):
                answer.exception(timeout=0.05)
                break
            self._stop_if_closed()
            if not host.reached and self._time_left(host) <= 0:
                raise TimeoutError
        return answer.result()

    def _receive(self, host: _Host, name: str, response: requests.Response, part: Path) -> None:
        status = response.status_code
        if status not in (HTTPStatus.OK, HTTPStatus.PARTIAL_CONTENT):
            response.raw.drain_conn()
            if status == HTTPStatus.REQUESTED_RANGE_NOT_SATISFIABLE and _size(part):
                return  # The part is whole or too long, as its hash will tell.
            said = f"status {status} {response.reason or ''}".strip()
            if status in _ABSENT:
                raise AbsentError(f"{host.url} has no {name} ({said}).")
            if status < HTTPStatus.INTERNAL_SERVER_ERROR and status not in _TRANSIENT:
                kind = _ForbiddenError if status == HTTPStatus.FORBIDDEN else FetchError
                raise kind(f"{host.url}/{name} is refused ({said}).")
            with suppress(KeyError, failures.InvalidHeader):
                wait = Retry().parse_retry_after(response.headers["Retry-After"])
                host.not_before = max(host.not_before, self._patience.now() + wait)
            raise _PassingError(said)
        # A server may ignore the range, and send the whole file.
        with part.open("ab" if status == HTTPStatus.PARTIAL_CONTENT else "wb") as output:
            while block := response.raw.read1(2**16, decode_content=True):
                output.write(block)
                output.flush()
                self._stop_if_closed()


def _size(part: Path) -> int:
    return part.stat().st_size if part.exists() else 0


def _cause(error: BaseException) -> str:
    """Say in a few words why a request failed."""
    if isinstance(error, requests.Timeout | failures.ReadTimeoutError | TimeoutError):
        return "no answer in time"
    if isinstance(error, requests.exceptions.SSLError):
        return "the secure connection failed"
    if isinstance(error, requests.exceptions.ProxyError):
        return "the proxy does not connect to it"
    root = error
    while deeper := root.__cause__ or root.__context__:
        root = deeper
    if isinstance(root, OSError) and root.strerror:
        return root.strerror.lower()
    broke = isinstance(error, requests.ConnectionError | failures.ProtocolError)
    return "the connection broke off" if broke else type(error).__name__
