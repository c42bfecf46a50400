"""What one closed-loop writer feels of planned moves: Baton's regions, and etcd's leadership."""

import dataclasses
import time
from collections.abc import Callable

from .baton import Baton
from .bench import REMOTE_LOGS, Bench
from .peers import Etcd
from .processes import proc_number
from .report import Figure, median, percentile

# A window lasts this long from the request, or to the end of a longer move. The noise floor is taken from one
# of this length that ends at the request.
WINDOW_SECONDS = 0.05
WINDOW_NS = int(WINDOW_SECONDS * 1e9)
SILENCE_SECONDS = 5
BUSY_KEYS = 100_000


@dataclasses.dataclass
class Subject:
    protocol: str
    fastest_protocol: str
    address: str
    move: Callable[[], int]  # Gives the time by which the move had ended.
    prepare: Callable[[], None] = lambda: None
    table: str = "kv"


@dataclasses.dataclass
class Pauses:
    pauses: list[float]
    floors: list[float]
    latency_ms: float
    errors: int
    trace: list[tuple[float, float]]


def baton_subject(cluster: Baton, table: str = "kv") -> Subject:
    region, node = cluster.leader(table)

    def move() -> int:
        nonlocal node
        source, node = node, node % 3 + 1
        return cluster.run(f"migrate_region({region}, {source}, {node})", WINDOW_SECONDS).end

    return Subject("baton", "pipeline", cluster.address, move, table=table)


def etcd_subject(cluster: Etcd) -> Subject:
    """The writer is on the leader, which is etcd's best case: a follower loses a proposal silently."""

    def lead_first() -> None:
        if (leader := cluster.leader()) != 0:
            cluster.move_leader(leader, 0)

    def move() -> int:
        # It answers only at its next tick, long after the transfer.
        cluster.move_leader(0, 1)
        return 0

    lead_first()
    return Subject("etcd", "etcd", cluster.addresses[0], move, lead_first)


def measure(bench: Bench, subject: Subject, moves: int, silence: float = 0) -> Pauses:
    is_etcd = subject.protocol == "etcd"
    windows = []
    with bench.load(
        subject.protocol,
        subject.address,
        table=subject.table,
        keys=BUSY_KEYS,
        events="events",
        timeout_ms=100 if is_etcd else 30_000,
    ) as writer:
        time.sleep(0.3)
        for _ in range(moves):
            subject.prepare()
            time.sleep(1.2 * WINDOW_SECONDS)
            if silence:
                writer.hold(True)
                time.sleep(silence)
                writer.hold(False)
            start = time.time_ns()
            windows.append((start, max(subject.move(), start + WINDOW_NS)))
        time.sleep(0.3)
        tally = writer.stop(may_fail=is_etcd)
        events = writer.events()
    pauses = [events.longest_gap(*window) for window in windows]
    floors = [] if silence else [events.longest_gap(start - WINDOW_NS, start) for start, _ in windows]
    start, end = windows[pauses.index(median("", "", pauses).value)]
    trace = [((began - start) / 1e6, length) for began, length in events.gaps(start - WINDOW_NS // 2, end)]
    return Pauses(
        pauses, floors, tally.median_ms, sum(events.errors_in(*window) for window in windows), trace
    )


def measure_all(bench: Bench, subject: Subject) -> tuple[Pauses, Pauses, Pauses, float]:
    """Plain; after silence; and at half of its peak load, whose rate comes last."""
    plain = measure(bench, subject, bench.size(200, 3))
    silent = measure(bench, subject, bench.size(10, 1), bench.size(SILENCE_SECONDS, 1))
    subject.prepare()
    half = (
        bench.run_load(
            subject.fastest_protocol, subject.address, seconds=bench.size(3, 1), keys=BUSY_KEYS
        ).rate
        / 2
    )
    with bench.load(
        subject.fastest_protocol,
        subject.address,
        clients=64,
        connections=4,
        rate=half,
        keys=BUSY_KEYS,
        timeout_ms=100,
    ) as crowd:
        busy = measure(bench, subject, bench.size(100, 2))
        return plain, silent, busy, crowd.stop(may_fail=subject.protocol == "etcd").rate


def planned(bench: Bench) -> None:
    with bench.baton() as cluster:
        cluster.create()
        ours = measure_all(bench, baton_subject(cluster))
    with bench.etcd(3) as members:
        theirs = measure_all(bench, etcd_subject(members))
    add, plain, etcd = bench.report.add, ours[0], theirs[0]
    bench.report.traces = {"Baton": plain.trace, "etcd": etcd.trace}
    pause, floor = median("Planned pause, median", "ms", plain.pauses), median(
        "The same window with no move", "ms", plain.floors
    )
    etcd_pause = median("etcd", "ms", etcd.pauses)
    add(pause, etcd_pause, at_most=0.5)
    add(floor, median("etcd", "ms", etcd.floors))
    add(
        Figure("The pause above that floor", "ms", pause.value - floor.value),
        Figure("A write", "ms", plain.latency_ms),
        at_most=3,
    )
    add(Figure(f"Failed writes in those moves; etcd had {etcd.errors:,}", "", plain.errors), at_most=0)
    names = ("", ", after silence", f", beside {ours[3]:,.0f} writes a second; etcd beside {theirs[3]:,.0f}")
    for name, one, other in zip(names, ours[:3], theirs[:3]):
        add(
            percentile(f"Planned pause, 99th percentile{name}", "ms", one.pauses, 99),
            percentile("etcd", "ms", other.pauses, 99),
            at_most=1,
        )
    for log in REMOTE_LOGS:
        with bench.baton(log) as cluster:
            cluster.create()
            remote = measure(bench, baton_subject(cluster), bench.size(50, 2))
        add(median(f"Planned pause, median, with the log on {log}", "ms", remote.pauses), etcd_pause)


def large_region(bench: Bench) -> None:
    value_bytes, mib = 32 << 10, 1 << 20
    results = []
    for size_mib in (2, bench.size(2048, 16)):
        with bench.baton() as cluster:
            cluster.create()
            bench.run_load(
                "pipeline",
                cluster.address,
                operations=size_mib * mib // value_bytes,
                value_bytes=value_bytes,
                first_key=BUSY_KEYS,
            )
            region = cluster.leader()[0]
            cluster.sql(f"ADMIN compact_region({region})")
            read = [bytes_to_serve(bench, cluster) / mib for _ in range(bench.size(6, 1))]
            files = cluster.value("SELECT sst_size FROM information_schema.region_statistics") / mib
            results.append((measure(bench, baton_subject(cluster), bench.size(50, 2)).pauses, read, files))
    (small, _, _), (large, read, files) = results
    bench.report.add(
        median(f"Planned pause, median, of a region of {size_mib:,} MiB", "ms", large),
        median("2 MiB", "ms", small),
        at_most=1.5,
    )
    bench.report.add(
        median("Files read by its new leader, up to its first answer", "MiB", read),
        Figure("Its data files", "MiB", files),
        at_most=0.01,
    )


def bytes_to_serve(bench: Bench, cluster: Baton) -> int:
    """All that the target reads from files, in a move and one point read."""
    target = cluster.pid("datanode", cluster.leader()[1] % 3 + 1)
    before = proc_number(target, "io", "rchar")
    baton_subject(cluster).move()
    bench.run_load("baton", cluster.address, reads="true", operations=1, first_key=BUSY_KEYS)
    return proc_number(target, "io", "rchar") - before
