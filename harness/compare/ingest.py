"""Senders of line protocol, and how long each of their requests took. Times are as time.time_ns()."""

import concurrent.futures
import contextlib
import http.client
import json
import threading
import time
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from .points import Batch
from .processes import PATIENCE_SECONDS, Failure, wait_for

RETRY_SECONDS = 0.1
BROKEN = "a broken connection"


class Write(NamedTuple):
    """From its first try until it was acknowledged."""

    began: int
    ended: int
    rows: int

    @property
    def wait_ms(self) -> float:
        return (self.ended - self.began) / 1e6


class Ingest(contextlib.AbstractContextManager["Ingest"]):
    """Each sender is a thread that waits for its answer, and starts at most one request in an interval.

    After a retriable error it sends the same points again, so that the number of rows is known in the end.
    """

    def __init__(self, address: str, batches: Iterable[Batch], senders: int = 1, interval: float = 0) -> None:
        self.writes: list[Write] = []
        self.errors: list[tuple[int, str]] = []  # The time and the code.
        self._address, self._batches, self._interval = address, iter(batches), interval
        self._lock, self._stopping, self._abandoned = threading.Lock(), threading.Event(), threading.Event()
        self._threads = concurrent.futures.ThreadPoolExecutor(senders)
        self._senders = [self._threads.submit(self._send_all) for _ in range(senders)]

    def __exit__(self, *_: object) -> None:
        self._stopping.set()
        self._abandoned.set()
        self._threads.shutdown(wait=False)

    @property
    def rows(self) -> int:
        return sum(write.rows for write in self.writes)

    def finish(self) -> int:
        """Waits until the batches have run out, and gives the number of rows."""
        for sender in self._senders:
            sender.result()
        return self.rows

    def stop(self) -> int:
        self._stopping.set()
        return self.finish()

    def await_write(self) -> None:
        """One that begins after this call."""
        now = time.time_ns()

        def has_written() -> bool:
            if self._senders[0].done():
                self.stop()
            return bool(self.writes) and self.writes[-1].began > now

        wait_for("a write", has_written)

    def during(self, start: int, end: int) -> list[Write]:
        return [write for write in self.writes if write.began <= end and write.ended >= start]

    def longest_wait(self, start: int, end: int) -> float:
        return max((write.wait_ms for write in self.during(start, end)), default=0.0)

    def _next_batch(self) -> Batch | None:
        with self._lock:
            return None if self._stopping.is_set() else next(self._batches, None)

    def _send_all(self) -> None:
        connection = http.client.HTTPConnection(self._address, timeout=PATIENCE_SECONDS)
        with contextlib.closing(connection):
            while batch := self._next_batch():
                began = time.time_ns()
                while code := self._try(connection, batch.body):
                    self.errors.append((time.time_ns(), code))
                    if self._abandoned.wait(RETRY_SECONDS) or time.time_ns() - began > PATIENCE_SECONDS * 1e9:
                        raise Failure(f"gave up on a request of lines, after the error {code}")
                self.writes.append(write := Write(began, time.time_ns(), batch.rows))
                self._stopping.wait(self._interval - write.wait_ms / 1000)

    @staticmethod
    def _try(connection: http.client.HTTPConnection, body: bytes) -> str | None:
        """Gives the code of a retriable error."""
        try:
            # A refusal may come, and end the connection, before the whole body has been sent.
            with contextlib.suppress(BrokenPipeError, ConnectionResetError):
                connection.request("POST", "/write?db=public", body, {"Content-Type": "text/plain"})
            response = connection.getresponse()
            answer = response.read()
        except (OSError, http.client.HTTPException):
            connection.close()
            return BROKEN
        if response.status == http.HTTPStatus.SERVICE_UNAVAILABLE:
            connection.close()
            return str(json.loads(answer)["code"])
        if response.status != http.HTTPStatus.NO_CONTENT:
            raise Failure(f"lines were answered with {response.status}: {answer[:500]!r}")
        return None


def send(address: str, batches: Iterable[Batch], senders: int = 1) -> Ingest:
    """Returns once all have been acknowledged. Any error is a failure."""
    with Ingest(address, batches, senders) as ingest:
        ingest.finish()
    if ingest.errors:
        raise Failure(f"a request of lines got the error {ingest.errors[0][1]}")
    return ingest


def rows_a_second(ingests: Sequence[Ingest], windows: Sequence[tuple[int, int]]) -> float:
    """A request counts by the part of its time that lies in a window, which may be shorter than it."""
    rows = sum(
        write.rows * (min(write.ended, end) - max(write.began, start)) / (write.ended - write.began)
        for start, end in windows
        for ingest in ingests
        for write in ingest.during(start, end)
    )
    return rows * 1e9 / sum(end - start for start, end in windows)
