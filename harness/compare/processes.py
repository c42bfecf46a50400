"""Child processes on loopback, and what Linux says of them."""

import contextlib
import http.client
import os
import re
import select
import signal
import socket
import subprocess
import time
from collections.abc import Callable, Sequence
from pathlib import Path

PATIENCE_SECONDS = 300


class Failure(Exception):
    """A run that cannot go on, or whose result is wrong."""


def free_address() -> str:
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return f"127.0.0.1:{listener.getsockname()[1]}"


def wait_for(what: str, condition: Callable[[], object], interval: float = 0.02) -> None:
    """A server that does not answer yet counts as false."""
    deadline = time.monotonic() + PATIENCE_SECONDS
    while time.monotonic() < deadline:
        with contextlib.suppress(ConnectionError, TimeoutError):
            if condition():
                return
        time.sleep(interval)
    raise Failure(f"gave up waiting for {what}")


def post(address: str, target: str, body: bytes, kind: str = "application/x-www-form-urlencoded") -> bytes:
    with contextlib.closing(http.client.HTTPConnection(address, timeout=PATIENCE_SECONDS)) as connection:
        connection.request("POST", target, body, {"Content-Type": kind})
        response = connection.getresponse()
        answer = response.read()
    if response.status >= 300:
        raise Failure(
            f"{address}{target} answered {response.status}: {answer[:500].decode(errors='replace')}"
        )
    return answer


class Process(contextlib.AbstractContextManager["Process"]):
    """It leads a process group of its own, which ends with it."""

    def __init__(
        self, command: Sequence[str | Path], log: Path, user: str | None = None, is_piped: bool = False
    ) -> None:
        self.command, self.log, self.user, self.is_piped = command, log, user, is_piped
        self.start()

    def start(self) -> None:
        # The caller's own settings must not lead it to another server.
        environment = {
            name: value
            for name, value in os.environ.items()
            if not re.match(r"BATON_|ETCD|PG|INFLUX|AWS_|.*_proxy$", name, re.IGNORECASE)
        }
        with self.log.open("ab") as output:
            self.child = subprocess.Popen(
                self.command,
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE if self.is_piped else output,
                stderr=output,
                env=environment,
                user=self.user,
                cwd=self.log.parent,
                process_group=0,
            )

    def wait_until(self, what: str, condition: Callable[[], object]) -> None:
        def holds() -> object:
            if self.child.poll() is not None:
                raise Failure(f"{self.command[0]} has ended:\n{self.log.read_text()[-2000:]}")
            return condition()

        wait_for(what, holds)

    def kill(self) -> None:
        if self.child.returncode is None:
            os.killpg(self.child.pid, signal.SIGKILL)
            self.child.wait()

    def __exit__(self, *_: object) -> None:
        self.kill()


def end_process(pid: int, number: signal.Signals) -> None:
    """Signals it and waits for its end. It need not be a child."""
    handle = os.pidfd_open(pid)
    try:
        signal.pidfd_send_signal(handle, number)
        if not select.select([handle], [], [], PATIENCE_SECONDS)[0]:
            raise Failure(f"the process {pid} has outlived {number.name}")
    finally:
        os.close(handle)


def proc_number(pid: int, file: str, name: str) -> int:
    found = re.search(rf"^{name}:\s*(\d+)", Path(f"/proc/{pid}/{file}").read_text(), re.MULTILINE)
    if found is None:
        raise Failure(f"/proc/{pid}/{file} has no {name}")
    return int(found[1])


def memory_mib(pid: int, name: str = "VmRSS") -> float:
    return proc_number(pid, "status", name) / 1024


def cpu_seconds(pid: int) -> float:
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def bytes_through(address: str) -> int:
    """In both directions, on the connections that the server at this address has now."""
    lines = subprocess.run(["ss", "-tinH", "src", address], check=True, capture_output=True, text=True).stdout
    return sum(map(int, re.findall(r"bytes_(?:received|acked):(\d+)", lines)))
