"""A `baton sql` that streams a table of metrics to a slow consumer, and the check of what it printed."""

import re
import threading
from pathlib import Path

from .baton import Baton
from .points import FIRST_SECOND
from .processes import Failure, Process

# Any slower, and the buffers on the way would last until the datanode closes the cursor as idle.
SIP_BYTES, SIP_SECONDS = 32 << 10, 0.1
ROW = re.compile(rb'\["host(\d+)",[^\]]*,(\d{10})0{9}\]')


class Reader(Process):
    """It has had its first bytes when the constructor returns. The table has `batches` by then."""

    def __init__(self, cluster: Baton, directory: Path, table: str, hosts: int, batches: int) -> None:
        command = [str(cluster.program), "sql", "--json", "--addr", cluster.address, f"SELECT * FROM {table}"]
        super().__init__(command, directory / "reader.log", is_piped=True)
        self._hosts, self._batches = hosts, batches
        self._sips, self._hurry = [self._read(SIP_BYTES)], threading.Event()
        self._sipper = threading.Thread(target=self._sip, daemon=True)
        self._sipper.start()

    def __exit__(self, *_: object) -> None:
        self._hurry.set()
        super().__exit__()

    def finish(self, batches: int) -> int:
        """Reads the rest at once, and gives the number of rows. Those of later batches may be among them."""
        self._hurry.set()
        self._sipper.join()
        seen, rows, text = bytearray(batches * self._hosts), 0, b"".join(self._sips)
        while text:
            more = self._read(1 << 20)
            whole, bracket, rest = text.rpartition(b"]")
            for host, second in ROW.findall(whole + bracket):
                seen[(int(second) - FIRST_SECOND) * self._hosts + int(host)] = 1
                rows += 1
            text = rest + more if more else b""
        if self.child.wait() != 0:
            raise Failure(f"a slow reader has failed: {self.log.read_text()}")
        if repeated := rows - seen.count(1):
            raise Failure(f"a slow reader was given {repeated} rows again")
        if missing := seen.count(0, 0, self._batches * self._hosts):
            raise Failure(f"a slow reader has missed {missing} rows that were acknowledged before it began")
        return rows

    def _read(self, size: int) -> bytes:
        assert self.child.stdout is not None
        return self.child.stdout.read(size)

    def _sip(self) -> None:
        while not self._hurry.wait(SIP_SECONDS):
            self._sips.append(self._read(SIP_BYTES))
