"""A datanode's memory in the replay after a failover, and under slow readers."""

import concurrent.futures
import contextlib
import itertools
import signal
import threading
import time

from .baton import DATANODES, Baton
from .bench import Bench
from .ingest import Ingest, send
from .points import HOSTS, WIDE_ROW_BYTES, Batch, metrics, wide_rows
from .processes import memory_mib, wait_for
from .readers import Reader
from .report import Figure

CAP_MIB = 768
MOST_KILLS = 9  # Datanodes that die in turn would never end the case.
SENDERS = 4


class Watchdog(contextlib.AbstractContextManager["Watchdog"]):
    """Stands in for a memory limit and a supervisor: it kills and restarts a datanode that passes the cap."""

    def __init__(self, cluster: Baton) -> None:
        self.kills = 0
        self._cluster, self._peaks, self._is_armed = cluster, dict.fromkeys(DATANODES, 0.0), True
        self._down: set[int] = set()
        self._lock, self._stopping = threading.Lock(), threading.Event()
        self._thread = concurrent.futures.ThreadPoolExecutor(1)
        self._watching = self._thread.submit(self._watch)

    def __exit__(self, *_: object) -> None:
        self._stopping.set()
        self._thread.shutdown()
        self._watching.result()

    def kill(self, node: int) -> None:
        """For good."""
        self._look()
        with self._lock:
            self._down.add(node)
            self._cluster.end(node, signal.SIGKILL)

    def disarm(self) -> None:
        with self._lock:
            self._is_armed = False

    def peaks(self) -> list[float]:
        """Of each datanode, over all of its processes."""
        self._look()
        return list(self._peaks.values())

    def _watch(self) -> None:
        while not self._stopping.wait(0.02):
            self._look()

    def _look(self) -> None:
        with self._lock:
            for node in set(DATANODES) - self._down:
                # The peak, so that nothing between two looks is missed.
                peak = memory_mib(self._cluster.pid("datanode", node), "VmHWM")
                self._peaks[node] = max(self._peaks[node], peak)
                if peak > CAP_MIB and self._is_armed and self.kills < MOST_KILLS:
                    self.kills += 1
                    self._cluster.end(node, signal.SIGKILL)
                    self._cluster.start(node)


def largest(name: str, peaks: list[float]) -> Figure:
    each = ", ".join(f"{peak:.0f}" for peak in peaks)
    return Figure(f"{name}: the largest datanode's peak memory, of {each}", "MiB", max(peaks))


def fail_over(bench: Bench, count: int, mib: int) -> None:
    tables, add = [f"t{number}" for number in range(count)], bench.report.add
    rows = bench.size(256, 16)
    rounds = -(-(mib << 20) // (count * rows * WIDE_ROW_BYTES))
    with bench.baton() as cluster, Watchdog(cluster) as watchdog:
        with Ingest(cluster.http, wide_rows(tables, rows, rounds), SENDERS) as ingest:
            ingest.finish()
        regions = cluster.value("SELECT count(*) FROM information_schema.region_peers WHERE peer_id = 1")
        start = time.time_ns()
        watchdog.kill(1)
        last_rows = Batch("".join(f'{table},host=last v="" 1\n' for table in tables).encode(), count)
        with Ingest(cluster.http, [last_rows]) as probe:
            probe.finish()
        wait_for("the failovers to end", cluster.is_settled)
        # A kill would break the count. The peaks still include it.
        watchdog.disarm()
        cluster.check_tables(dict.fromkeys(tables, rows * rounds + 1))
        add(largest(f"A failover with {mib:,} MiB in {count:,} tables", watchdog.peaks()), at_most=CAP_MIB)
        add(Figure(f"Datanodes killed for passing {CAP_MIB} MiB", "", watchdog.kills), at_most=0)
        add(
            Figure("Regions that failed over", "", cluster.failovers()),
            Figure("Those of the killed datanode", "", regions),
            at_most=1,
        )
        seconds = (probe.writes[0].ended - start) / 1e9
        add(Figure("From the kill until every table takes a write", "s", seconds))
        add(Figure("Failed writes, before and after", "", len(ingest.errors) + len(probe.errors)))


def failover_memory(bench: Bench) -> None:
    tables, mib = bench.size(120, 6), bench.size(1536, 4)
    fail_over(bench, tables, mib)
    fail_over(bench, 10 * tables, 3 * mib)


def read_slowly(bench: Bench, count: int, rows: int) -> None:
    """All of the tables are on one datanode, which is the hardest layout."""
    hosts, steps, add = bench.size(HOSTS, 1000), bench.size(30, 3), bench.report.add
    sources = {f"cpu{number}": metrics(f"cpu{number}", hosts) for number in range(count)}
    rounds = -(-rows // (hosts * count * steps))  # Before each new reader.
    with bench.baton() as cluster, contextlib.ExitStack() as stack:
        for table, source in sources.items():
            send(cluster.http, [next(source)])
            cluster.place(table, 1)
        readers: list[Reader] = []
        for step, table in zip(range(1, steps + 1), itertools.cycle(sources)):
            send(cluster.http, (next(each) for _ in range(rounds) for each in sources.values()), SENDERS)
            readers.append(Reader(cluster, bench.directory(), table, hosts, 1 + step * rounds))
            stack.enter_context(readers[-1])
        open_readers = sum(reader.child.poll() is None for reader in readers)
        batches = 1 + steps * rounds
        read = sum(readers[index].finish(batches) for index in (0, steps // 3))
        cluster.check_tables(dict.fromkeys(sources, batches * hosts))
        peaks = [memory_mib(cluster.pid("datanode", node), "VmHWM") for node in DATANODES]
        name = f"{len(readers)} slow readers during {batches * hosts * count:,} rows into {count} table"
        add(largest(name + "s" * (count > 1), peaks), at_most=CAP_MIB)
        add(Figure("The frontend's", "MiB", memory_mib(cluster.pid("frontend"), "VmHWM")))
        add(Figure("Readers still reading when the ingest ended", "", open_readers))
        add(Figure("Rows that two of them then read to the end, each once", "", read))


def slow_readers(bench: Bench) -> None:
    rows = bench.size(6_000_000, 30_000)
    read_slowly(bench, 1, rows)
    read_slowly(bench, 10, 3 * rows)
