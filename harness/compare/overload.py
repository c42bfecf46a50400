"""More load than a frontend can take: its memory meanwhile, and once it is idle again."""

import concurrent.futures
import time

from .baton import ROLES, Baton
from .bench import Bench
from .ingest import Ingest, send
from .points import joined, metrics, wide_rows
from .processes import Failure, memory_mib, wait_for
from .report import Figure

BUSY = "4009"
BUFFERED_MIB, QUERY_MIB = 512, 1024  # The defaults of --max-buffered-bytes and --max-query-bytes.
IDLE_SECONDS = 15


def require_only_busy(codes: set[str]) -> None:
    if others := codes - {BUSY}:
        raise Failure(f"an overload must give only the error {BUSY}, and gave {sorted(others)}")


def report_frontend(bench: Bench, cluster: Baton, budget_mib: int) -> None:
    frontend = cluster.pid("frontend")
    bench.report.add(
        Figure("The frontend's peak memory meanwhile", "MiB", memory_mib(frontend, "VmHWM")),
        Figure("Its budget", "MiB", budget_mib),
        at_most=1.25,
    )
    time.sleep(seconds := bench.size(IDLE_SECONDS, 0))
    bench.report.add(Figure(f"Its memory after {seconds} idle seconds", "MiB", memory_mib(frontend)))


def report_flood(bench: Bench, cluster: Baton, name: str, refused: int, acknowledged: int) -> None:
    add = bench.report.add
    add(Figure(f"Overload by {name}: writes refused", "", refused), Figure("Acknowledged", "", acknowledged))
    report_frontend(bench, cluster, BUFFERED_MIB)
    peak, role = max(
        (memory_mib(cluster.pid(role, number), "VmHWM"), role) for role, number in ROLES if role != "frontend"
    )
    add(Figure(f"The largest other node's peak memory, a {role}", "MiB", peak))
    add(Figure("Failovers meanwhile", "", cluster.failovers()), at_most=0)


def flood_pipelines(bench: Bench) -> None:
    clients = bench.size(16_384, 256)
    with bench.baton() as cluster:
        cluster.create()
        region, node = cluster.leader()
        with bench.load(
            "pipeline", cluster.address, clients=clients, connections=16, value_bytes=40 << 10
        ) as flood:
            wait_for(
                "the flood",
                lambda: cluster.value("SELECT max(region_rows) FROM information_schema.region_statistics"),
                0.2,
            )
            time.sleep(bench.size(5, 0))
            move = cluster.run(f"migrate_region({region}, {node}, {node % 3 + 1})")
            time.sleep(bench.size(5, 0))
            tally = flood.stop(may_fail=True)
            require_only_busy(flood.error_codes())
        report_flood(bench, cluster, f"{clients:,} writers of 40 KiB", tally.errors, tally.operations)
        bench.report.add(Figure("A whole move of the flooded region", "s", move.seconds))
        cluster.check_rows("kv", tally.operations)


def flood_http(bench: Bench) -> None:
    """Each sender has one request, which it repeats until it is taken. All have the same points."""
    senders, mib = bench.size(32, 4), bench.size(32, 2)
    request = joined(metrics("cpu"), mib << 20)
    with bench.baton() as cluster:
        with Ingest(cluster.http, [request] * senders, senders) as flood:
            flood.finish()
        require_only_busy({code for _, code in flood.errors})
        report_flood(bench, cluster, f"{senders} HTTP requests of {mib} MiB", len(flood.errors), senders)
        cluster.check_rows("cpu", request.rows)


def sort_rounds(bench: Bench) -> None:
    """One sort fits the budget, and five at once do not."""
    mib, rounds, at_once = bench.size(256, 2), bench.size(3, 1), 5
    with bench.baton() as cluster, concurrent.futures.ThreadPoolExecutor(at_once) as clients:
        rows = send(cluster.http, wide_rows(["wide"], 1024, mib), 2).rows

        def sort(may_be_refused: bool) -> bool:
            try:
                last = cluster.value("SELECT max(n) FROM (SELECT row_number() OVER (ORDER BY v) n FROM wide)")
            except Failure as failure:
                if may_be_refused and f"limit of {QUERY_MIB} MiB of memory" in str(failure):
                    return False
                raise
            if last != rows:
                raise Failure(f"a sort of {rows} rows gave {last}")
            return True

        answered = []
        for _ in range(rounds):
            answered += [*clients.map(sort, [True] * at_once), sort(False)]
        bench.report.add(
            Figure(f"Sorts of {mib} MiB, {at_once} at once and then one: refused", "", answered.count(False)),
            Figure("Answered", "", answered.count(True)),
        )
        report_frontend(bench, cluster, QUERY_MIB)


def overload(bench: Bench) -> None:
    flood_pipelines(bench)
    flood_http(bench)
    sort_rounds(bench)
