"""What small writers feel beside bulk writes: in moves, in a rolling restart, and in one large request."""

import contextlib
import itertools
import random
import signal
import time
from collections.abc import Sequence

from .baton import DATANODES, Baton, Procedure
from .bench import Bench
from .ingest import Ingest, rows_a_second, send
from .points import HOSTS, joined, metrics, single_points
from .report import Figure, Report, median

SENDERS = {1: 4, 2: 2, 3: 2}  # By the datanode whose table they write.
MOVE_TARGET_SECONDS = 10
MOST_FAILED_MOVES = 3  # Each takes its whole timeout, so the rest are not tried.
BURST_REQUESTS, BURST_INTERVAL_SECONDS = 8, 0.02
AFTERMATH_SECONDS = 0.25  # A move or a request may leave work behind that holds writes up.

Window = tuple[int, int]


def create_on(cluster: Baton, table: str, node: int) -> None:
    """Its first point is the one that single_points() starts with."""
    send(cluster.http, [next(single_points(table))])
    cluster.place(table, node)


def quiet_window(nanoseconds: int) -> Window:
    start = time.time_ns()
    time.sleep(nanoseconds / 1e9)
    return start, start + nanoseconds


def compare_pauses(
    report: Report, name: str, pairs: Sequence[tuple[Procedure, float]], latency_ms: float
) -> None:
    """Each move's reported pause, against a wait that the small writer had in it."""
    if not pairs:
        return
    report.add(
        median("The pause that those moves report", "ms", [move.pause_ms for move, _ in pairs]),
        median(name, "ms", [wait for _, wait in pairs]),
    )
    report.add(
        median(
            f"Their difference, over a write's {latency_ms:.3g} ms or a fifth of the wait",
            "",
            [abs(wait - move.pause_ms) / max(latency_ms, wait / 5) for move, wait in pairs],
        ),
        at_most=1,
    )


def report_pauses(
    report: Report, writer: Ingest, moves: Sequence[Procedure], waits: Sequence[float], calm: Sequence[Window]
) -> None:
    usual = [write for window in calm for write in writer.during(*window)] or writer.writes
    latency = median("", "", [write.wait_ms for write in usual]).value
    compare_pauses(report, "The longest wait in the move", list(zip(moves, waits)), latency)
    spanning = [(move, writer.longest_wait(*move.pause)) for move in moves if move.pause]
    compare_pauses(report, "The wait that spans the pause", [pair for pair in spanning if pair[1]], latency)


def move_under_load(bench: Bench, cluster: Baton, writer: Ingest, bulk: Sequence[Ingest]) -> None:
    """After each move the region goes home to its idle datanode, where a window of equal length passes."""
    wanted, timeout, add = bench.size(20, 2), bench.size(2 * MOVE_TARGET_SECONDS, 5), bench.report.add
    moves: list[Procedure] = []
    returns, calm = [], []
    while len(moves) < wanted and sum(bool(move.error) for move in moves) < MOST_FAILED_MOVES:
        targets = [node for node in DATANODES[1:] if node != cluster.leader("cpu1")[1]]
        moves.append(cluster.move("cpu1", targets[len(moves) % len(targets)], timeout))
        if cluster.leader("cpu1")[1] != 1:
            returns.append(cluster.move("cpu1", 1, timeout))
        time.sleep(AFTERMATH_SECONDS)
        calm.append(quiet_window(moves[-1].end - moves[-1].start))
    for ingest in (writer, *bulk):
        ingest.await_write()
    windows = [(move.start, move.end) for move in moves]
    waits = [writer.longest_wait(*window) for window in windows]
    times = median("A whole move under that load", "s", [move.seconds for move in moves])
    done = sum(not move.error for move in moves)
    add(Figure(f"Moves onto a busy datanode under bulk ingest: Done, of {wanted}", "", done), at_least=wanted)
    add(times)
    add(Figure("The longest of those", "s", times.most or 0), at_most=MOVE_TARGET_SECONDS)
    if returns:
        add(median("A move back, onto an idle datanode", "s", [move.seconds for move in returns]))
    add(Figure("Failed writes meanwhile", "", sum(len(each.errors) for each in (writer, *bulk))), at_most=0)
    add(
        Figure("Total ingest during the moves", "rows a second", rows_a_second(bulk, windows)),
        Figure("With no move", "rows a second", rows_a_second(bulk, calm)),
        at_least=0.5,
    )
    add(
        median("A small writer's longest wait in such a move", "ms", waits),
        median("An equal window with no move", "ms", [writer.longest_wait(*window) for window in calm]),
        at_most=2,
    )
    report_pauses(bench.report, writer, moves, waits, calm)
    add(Figure("The longest that a leader paced a bulk write", "ms", max(move.pace_ms for move in moves)))


def restart_under_load(bench: Bench, cluster: Baton, writer: Ingest, bulk: Sequence[Ingest]) -> None:
    """As the manual has it: SIGTERM, a new process, and a refill."""
    start, failovers, add = time.time_ns(), cluster.failovers(), bench.report.add
    for node in DATANODES:
        cluster.end(node, signal.SIGTERM)
        cluster.restart(node)
        # A refill whose moves fail would try them for ever.
        cluster.attempt(f"resume_node({node})", cancel_after=2 * MOVE_TARGET_SECONDS)
    end = time.time_ns()
    for ingest in (writer, *bulk):
        ingest.await_write()
    errors = sum(when >= start for ingest in (writer, *bulk) for when, _ in ingest.errors)
    add(Figure("A rolling restart of the three datanodes under that load", "s", (end - start) / 1e9))
    add(Figure("Failovers in it", "", cluster.failovers() - failovers), at_most=0)
    add(Figure("Failed writes in it", "", errors), at_most=0)
    add(Figure("The small writer's longest wait in it", "ms", writer.longest_wait(start, end)))


def loaded_moves(bench: Bench) -> None:
    hosts, interval = bench.size(HOSTS, 500), bench.size(0, 100) / 1000
    with bench.baton() as cluster, contextlib.ExitStack() as stack:
        for node in DATANODES:
            create_on(cluster, f"cpu{node}", node)
        bulk = [
            stack.enter_context(Ingest(cluster.http, metrics(f"cpu{node}", hosts), senders, interval))
            for node, senders in SENDERS.items()
        ]
        writer = stack.enter_context(Ingest(cluster.http, single_points("cpu1")))
        writer.await_write()
        time.sleep(bench.size(5, 0))
        move_under_load(bench, cluster, writer, bulk)
        restart_under_load(bench, cluster, writer, bulk)
        singles = {1: writer.stop()}
        rows = {f"cpu{node}": each.stop() + singles.get(node, 1) for node, each in zip(SENDERS, bulk)}
        cluster.check_tables(rows)


def burst(bench: Bench) -> None:
    request_bytes, aftermath = bench.size(3_000_000, 300_000), int(AFTERMATH_SECONDS * 1e9)
    source, rows = metrics("cpu", 500), 0
    plain: list[Procedure] = []
    loaded: list[Procedure] = []
    calm = []
    with (
        bench.baton() as cluster,
        Ingest(cluster.http, single_points("cpu"), interval=BURST_INTERVAL_SECONDS) as writer,
    ):
        writer.await_write()
        for _, moves in itertools.product(range(bench.size(15, 1)), (plain, loaded)):
            requests = [joined(source, request_bytes) for _ in range(BURST_REQUESTS * (moves is loaded))]
            region, node = cluster.leader("cpu")
            cluster.sql(f"ADMIN flush_region({region})")
            calm.append(quiet_window(aftermath))
            time.sleep(random.uniform(0, BURST_INTERVAL_SECONDS))
            rows += send(cluster.http, requests).rows
            moves.append(cluster.run(f"migrate_region({region}, {node}, {node % 3 + 1})", AFTERMATH_SECONDS))
            time.sleep(AFTERMATH_SECONDS)
        cluster.check_rows("cpu", rows + writer.stop())

    def longest_wait(move: Procedure) -> float:
        """A write from before the move has waited for the burst itself."""
        writes = writer.during(move.start, move.end + int(BURST_INTERVAL_SECONDS * 5e9))
        return max((write.wait_ms for write in writes if write.began >= move.start), default=0.0)

    waits = list(map(longest_wait, loaded))
    bench.report.add(
        median(f"The longest wait in a move after 8 requests of {request_bytes / 1e6:g} MB", "ms", waits),
        median("A plain move", "ms", list(map(longest_wait, plain))),
        at_most=3,
    )
    bench.report.add(median("A whole move after them", "s", [move.seconds for move in loaded]))
    report_pauses(bench.report, writer, loaded, waits, calm)
    bench.report.add(Figure("Failed writes meanwhile", "", len(writer.errors)), at_most=0)


def beside_large_requests(bench: Bench, has_standby: bool) -> None:
    mib, source, add = bench.size(63, 3), metrics("large"), bench.report.add
    requests, calm = [], []
    with bench.baton() as cluster, contextlib.ExitStack() as stack:
        create_on(cluster, "large", 1)
        if has_standby:
            cluster.run(f"add_follower({cluster.leader('large')[0]}, 2)")
        writers = {}
        for node in DATANODES:
            create_on(cluster, table := f"small{node}", node)
            writers[table] = stack.enter_context(Ingest(cluster.http, single_points(table), interval=0.005))
        for _ in range(bench.size(7, 1)):
            requests += send(cluster.http, [joined(source, mib << 20)]).writes
            # The request's own time again, for the standby's replay and the flush.
            span = requests[-1].ended - requests[-1].began
            quiet_window(span)
            cluster.sql(f"ADMIN flush_region({cluster.leader('large')[0]})")
            calm.append(quiet_window(span))
        cluster.check_tables({table: writer.stop() for table, writer in writers.items()})
        cluster.check_rows("large", 1 + sum(request.rows for request in requests))

    def longest_wait(start: int, end: int) -> float:
        return max(writer.longest_wait(start, end) for writer in writers.values())

    waits = [longest_wait(each.began, 2 * each.ended - each.began) for each in requests]
    name = f"Other tables' longest wait beside a request of {mib} MiB" + ", with a standby" * has_standby
    own = [request.wait_ms for request in requests]
    add(median(name, "ms", waits), median("Its own time", "ms", own), at_most=1 / 20)
    wait, took = max(zip(waits, own), key=lambda pair: pair[0] / pair[1])
    add(Figure("The worst of those rounds", "ms", wait), Figure("Its own time", "ms", took), at_most=1 / 20)
    add(median("Their longest wait with no such request", "ms", [longest_wait(*window) for window in calm]))
    add(Figure("Failed writes meanwhile", "", sum(len(each.errors) for each in writers.values())), at_most=0)


def large_request(bench: Bench) -> None:
    for has_standby in (False, True):
        beside_large_requests(bench, has_standby)
