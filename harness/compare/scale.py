"""Many regions, and ten times the work."""

import contextlib
import time

from .baton import ROLES, Baton
from .bench import Bench
from .processes import Failure, Process, bytes_through, cpu_seconds, memory_mib, wait_for
from .report import Figure, median

MOST_REGIONS_IN_A_TABLE = 1000
# By default: unflushed rows, the block cache, queued requests and recent changes.
DATANODE_BUDGET_MIB = 256 + 256 + 256 + 16


def create_regions(cluster: Baton, count: int) -> list[str]:
    tables = [f"t{first}" for first in range(0, count, MOST_REGIONS_IN_A_TABLE)]
    for table in tables:
        cluster.create(table, count // len(tables))
    return tables


def drain_seconds(bench: Bench, regions: int) -> list[float]:
    """Of one of three datanodes that have as many each, beside 3,000 writes a second to all of them."""
    times = []
    with bench.baton() as cluster, contextlib.ExitStack() as stack:
        tables = create_regions(cluster, 3 * regions)
        loads = [
            stack.enter_context(
                bench.load("pipeline", cluster.address, table=table, clients=16, rate=3000 / len(tables))
            )
            for table in tables
        ]
        for _ in range(bench.size(3, 1)):
            held = cluster.value("SELECT count(*) FROM information_schema.region_peers WHERE peer_id = 1")
            seconds = cluster.run("drain_node(1)").seconds
            # A refill stops a little short of an even share.
            times.append(seconds * regions / held)
            cluster.run("resume_node(1)")
        for table, load in zip(tables, loads):
            cluster.check_rows(table, load.stop().operations + 3 * regions // len(tables))
    return times


def drain(bench: Bench) -> None:
    regions = bench.size(1000, 20)
    few, many = drain_seconds(bench, regions // 10), drain_seconds(bench, regions)
    bench.report.add(
        median(f"Draining {regions:,} regions under load", "s", many),
        median(f"{regions // 10} regions", "s", few),
        at_most=10,
    )
    bench.report.add(median("Its moves", "a second", [regions / seconds for seconds in many]), at_least=500)


def idle_costs(bench: Bench, regions: int) -> tuple[list[float], list[float], float]:
    """Each process's part of a core and its memory, and the metasrv's traffic. A region has one row."""
    seconds = bench.size(10, 1)
    with bench.baton(settings='[datanode]\nflush_interval = "1s"\nlog_retention = "1s"\n') as cluster:
        create_regions(cluster, regions)
        wait_for(
            "the checkpoints",
            lambda: cluster.value(
                "SELECT count(*) FROM information_schema.region_statistics WHERE sst_num = 0"
            )
            == 0,
            2,
        )
        # For the trims and the deletions that follow a checkpoint.
        time.sleep(bench.size(7, 0))
        pids, metasrv = [cluster.pid(*role) for role in ROLES], cluster.nodes["metasrv", 1]["address"]
        before, traffic = list(map(cpu_seconds, pids)), bytes_through(metasrv)
        time.sleep(seconds)
        return (
            [(cpu_seconds(pid) - used) / seconds * 100 for pid, used in zip(pids, before)],
            list(map(memory_mib, pids)),
            (bytes_through(metasrv) - traffic) / seconds,
        )


def idle(bench: Bench) -> None:
    regions = bench.size(10_000, 30)
    (_, _, few), (cpu, memory, traffic) = idle_costs(bench, 10), idle_costs(bench, regions)
    for name, unit, figures, limit in (("busiest", "% of a core", cpu, 5), ("largest", "MiB", memory, 1024)):
        role = ROLES[figures.index(max(figures))][0]
        bench.report.add(
            Figure(
                f"{regions:,} idle regions: the {name} node, a {role}",
                unit,
                max(figures),
                len(figures),
                min(figures),
                max(figures),
            ),
            at_most=limit,
        )
    bench.report.add(
        Figure("Their heartbeats", "bytes a second", traffic),
        Figure("10 regions", "bytes a second", few),
        at_most=2,
    )


def rows_cost(bench: Bench, rows: int) -> tuple[float, float]:
    """The seconds to write rows of 1 KiB and to count them, and the datanode's peak memory."""
    with bench.baton() as cluster:
        cluster.create()
        start = time.monotonic()
        cluster.check_rows(
            "kv", bench.run_load("pipeline", cluster.address, operations=rows, value_bytes=1024).operations
        )
        return time.monotonic() - start, memory_mib(cluster.pid("datanode", cluster.leader()[1]), "VmHWM")


def tail_seconds(bench: Bench, rows: int) -> list[float]:
    """Of whole moves, each of which replays these rows."""
    with bench.baton() as cluster:
        cluster.create()
        bench.run_load("pipeline", cluster.address, operations=rows)
        region, node = cluster.leader()
        moves = [
            cluster.run(f"migrate_region({region}, {(node + turn - 1) % 3 + 1}, {(node + turn) % 3 + 1})")
            for turn in range(bench.size(5, 1))
        ]
    return [move.seconds for move in moves]


def fan_out_seconds(bench: Bench, subscribers: int) -> float:
    """From the first write until each subscriber has printed every change."""
    rows = bench.size(5000, 100)
    with bench.baton() as cluster, contextlib.ExitStack() as stack:
        cluster.create()
        command = [str(cluster.program), "subscribe", "kv", "--addr", cluster.address, "--limit", str(rows)]
        audience = [
            stack.enter_context(Process(command, bench.directory() / "changes")) for _ in range(subscribers)
        ]
        for each in audience:
            each.wait_until("a subscription", lambda: each.log.stat().st_size)
        start = time.monotonic()
        bench.run_load("pipeline", cluster.address, operations=rows)
        if any(each.child.wait() != 0 for each in audience):
            raise Failure("a subscriber has failed")
        end = time.monotonic()
    return end - start


def growth(bench: Bench) -> None:
    add, rows, tail, audience = (
        bench.report.add,
        bench.size(1_000_000, 5000),
        bench.size(150_000, 2000),
        bench.size(100, 10),
    )
    (short, _), (long, peak) = rows_cost(bench, rows // 10), rows_cost(bench, rows)
    add(
        Figure(f"Writing and counting {rows:,} rows of 1 KiB", "s", long),
        Figure("A tenth of them", "s", short),
        at_most=10,
    )
    add(
        Figure("Their datanode's peak memory", "MiB", peak),
        Figure("Its budgets", "MiB", DATANODE_BUDGET_MIB),
        at_most=1,
    )
    add(
        median(f"A whole move with {tail:,} rows in the log's tail", "s", tail_seconds(bench, tail)),
        median("A tenth of them", "s", tail_seconds(bench, tail // 10)),
        at_most=10,
    )
    add(
        Figure(f"Feeding {audience} subscribers", "s", fan_out_seconds(bench, audience)),
        Figure("A tenth of them", "s", fan_out_seconds(bench, audience // 10)),
        at_most=10,
    )
