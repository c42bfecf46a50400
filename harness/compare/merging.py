"""What merging costs: the same lines into a table that merges points, and into one that replaces rows."""

import concurrent.futures
import random
import time
from collections.abc import Callable, Iterator
from typing import NamedTuple

from .baton import Baton
from .bench import Bench
from .processes import Failure, cpu_seconds, post
from .rates import BATCH_LINES, SENDERS, SERIES
from .report import median

MODES = ("last_row", "last_non_null")
NOW, LONG_AGO = 1_700_000_000, 1_600_000_000
HISTORY_SECONDS = 100
EXPORTED_FIELDS = ("usage", "load1", "load5", "load15")
COLUMNS = ("host STRING, region STRING, usage DOUBLE, load1 DOUBLE, load5 DOUBLE, load15 DOUBLE, "
           "uptime BIGINT, ts TIMESTAMP(9) TIME INDEX, PRIMARY KEY (host, region)")

Draw = Callable[[], str]


def line(host: int, fields: str, second: int) -> str:
    return f"TABLE,host=host{host},region=region{host % 10} {fields} {second}000000000\n"


def loads(draw: Draw) -> str:
    return f"load1={draw()},load5={draw()},load15={draw()}"


def whole(number: int, draw: Draw) -> str:
    return line(number % SERIES, f"usage={draw()},{loads(draw)},uptime={number}i", NOW + number // SERIES)


def partial(number: int, draw: Draw, first_second: int = NOW) -> str:
    return line(number % SERIES, f"usage={draw()},load1={draw()}", first_second + number // SERIES)


def as_telegraf(number: int, draw: Draw) -> str:
    """Its input `system` gives each row as three lines."""
    row, part = divmod(number, 3)
    fields = loads(draw) if part == 0 else f"uptime={row}i" if part == 1 else f"usage={draw()}"
    return line(row % SERIES, fields, NOW + row // SERIES)


def as_exported(number: int, draw: Draw) -> str:
    """influx_inspect writes all of a series' values of one field, and then those of the next."""
    run, second = divmod(number, BATCH_LINES * SENDERS)
    host, field = divmod(run, len(EXPORTED_FIELDS))
    return line(host, f"{EXPORTED_FIELDS[field]}={draw()}", LONG_AGO + second)


class Shape(NamedTuple):
    name: str
    line: Callable[[int, Draw], str]
    lines_in_a_row: int = 1


SHAPES = (
    Shape("Lines with every field", whole),
    Shape("Lines with some fields", partial),
    Shape("Three lines for each row, as from Telegraf", as_telegraf, 3),
    Shape("A backfill of lines with some fields", lambda number, draw: partial(number, draw, LONG_AGO)),
    Shape("An export, field after field", as_exported, len(EXPORTED_FIELDS)),
)


def batches_of(make: Callable[[int, Draw], str], first: int, count: int) -> Iterator[bytes]:
    values = random.Random(first)
    for batch in range(first, first + count):
        numbers = range(batch * BATCH_LINES, (batch + 1) * BATCH_LINES)
        yield "".join(make(number, lambda: f"{values.random() * 100:.2f}") for number in numbers).encode()


def send(cluster: Baton, table: str, batches: list[bytes]) -> tuple[float, float]:
    """Gives the lines a second, and the nodes' processor time for a line in microseconds, with its flush."""
    def used() -> float:
        return sum(cpu_seconds(node["pid"]) for node in cluster.nodes.values())

    bodies = [batch.replace(b"TABLE,", f"{table},".encode()) for batch in batches]
    start, used_before = time.monotonic(), used()
    with concurrent.futures.ThreadPoolExecutor(SENDERS) as senders:
        list(senders.map(lambda body: post(cluster.http, "/write?db=public", body, "text/plain"), bodies))
    seconds = time.monotonic() - start
    cluster.sql(f"ADMIN flush_region({cluster.leader(table)[0]})")
    lines = len(batches) * BATCH_LINES
    return lines / seconds, (used() - used_before) * 1e6 / lines


def measure(bench: Bench, cluster: Baton, shape: Shape) -> None:
    # Whole rows of each shape fit in a round.
    count, rounds = bench.size(5, 1) * 3 * SENDERS * len(EXPORTED_FIELDS), bench.size(3, 1)
    history = list(batches_of(lambda number, draw: whole(number - HISTORY_SECONDS * SERIES, draw), 0,
                              HISTORY_SECONDS * SERIES // BATCH_LINES))
    for mode in MODES:
        cluster.sql(f"CREATE TABLE {mode} ({COLUMNS}) WITH (merge_mode = '{mode}')")
        send(cluster, mode, history)
    results: dict[str, list[tuple[float, float]]] = {mode: [] for mode in MODES}
    for turn in range(rounds):
        batches = list(batches_of(shape.line, turn * count, count))
        for mode in MODES[::-1] if turn % 2 else MODES:
            results[mode].append(send(cluster, mode, batches))

    rows = HISTORY_SECONDS * SERIES + rounds * count * BATCH_LINES // shape.lines_in_a_row
    cluster.check_tables(dict.fromkeys(MODES, rows))
    if cluster.value("SELECT count(usage + load1) FROM last_non_null") != rows:
        raise Failure(f"some rows have lost fields: {shape.name}")
    cluster.sql("; ".join(f"DROP TABLE {mode}" for mode in MODES))

    (plain_rates, plain_times), (rates, times) = (zip(*results[mode]) for mode in MODES)
    bench.report.add(median(f"{shape.name}, merged", "lines a second", rates),
                     median("Replaced", "lines a second", plain_rates), at_least=0.8)
    bench.report.add(median("Processor time for each", "µs", times), median("Replaced", "µs", plain_times))


def merging(bench: Bench) -> None:
    with bench.baton() as cluster:
        for shape in SHAPES:
            measure(bench, cluster, shape)
