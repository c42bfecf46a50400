"""Requests of line protocol that cost little to make. Each point of a source makes a new row."""

import base64
import functools
import itertools
import random
from collections.abc import Iterator, Sequence
from typing import NamedTuple

FIRST_SECOND = 1_700_000_000
HOSTS, FIELDS = 5000, 10
WIDE_ROW_BYTES = 1024


class Batch(NamedTuple):
    body: bytes
    rows: int


@functools.cache
def readings() -> list[bytes]:
    draw = random.Random(0)
    return [
        ",".join(f"usage{field}={draw.random() * 100:.4f}" for field in range(FIELDS)).encode()
        for _ in range(HOSTS)
    ]


def metrics(table: str, hosts: int = HOSTS, name: str = "host") -> Iterator[Batch]:
    """Batch n has a point for each host, with three tags and ten fields, at FIRST_SECOND + n."""
    parts = [b""] * (3 * hosts)
    parts[0::3] = [
        f"{table},host={name}{host},rack=rack{host % 100},zone=zone{host % 10} ".encode()
        for host in range(hosts)
    ]
    fields = readings() * 2
    for number in itertools.count():
        # A host's readings change, or its rows would compress to nothing.
        parts[1::3] = itertools.islice(fields, number % HOSTS, number % HOSTS + hosts)
        parts[2::3] = [b" %d000000000\n" % (FIRST_SECOND + number)] * hosts
        yield Batch(b"".join(parts), hosts)


def single_points(table: str) -> Iterator[Batch]:
    """They fit beside the table's metrics."""
    return metrics(table, 1, "single")


def joined(batches: Iterator[Batch], most_bytes: int) -> Batch:
    """As many as fit. The first that does not is dropped."""
    taken, size = [], 0
    for batch in batches:
        if (size := size + len(batch.body)) > most_bytes:
            break
        taken.append(batch)
    return Batch(b"".join(batch.body for batch in taken), sum(batch.rows for batch in taken))


def wide_rows(tables: Sequence[str], rows: int, rounds: int) -> Iterator[Batch]:
    """In each round, each table gets a batch of this many rows, with 1 KiB of random text in each."""
    draw = random.Random(0)
    for number, table in itertools.product(range(rounds), tables):
        text = base64.b64encode(draw.randbytes(rows * WIDE_ROW_BYTES * 3 // 4))
        line = f'{table},host=host%d v="%b" {FIRST_SECOND + number}000000000\n'.encode()
        values = (text[slice(at, at + WIDE_ROW_BYTES)] for at in range(0, len(text), WIDE_ROW_BYTES))
        yield Batch(b"".join(line % row for row in enumerate(values)), rows)
