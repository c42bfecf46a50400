"""A Baton cluster of three datanodes, with its default settings."""

import concurrent.futures
import contextlib
import dataclasses
import json
import math
import signal
import time
import urllib.parse
from pathlib import Path
from typing import Any

from .load import KEY_SPACE
from .processes import Failure, Process, end_process, post, wait_for

DATANODES = (1, 2, 3)
ROLES = [("metasrv", 1), ("logservice", 1), ("frontend", 1)] + [("datanode", node) for node in DATANODES]


@dataclasses.dataclass
class Procedure:
    """One that has ended. Times are as time.time_ns(), to the millisecond."""

    start: int
    end: int
    error: str | None
    pause_ms: float
    pause: tuple[int, int] | None  # Its start and end, if the program gives them.
    pace_ms: float

    @property
    def seconds(self) -> float:
        return (self.end - self.start) / 1e9


class Baton(contextlib.ExitStack):
    def __init__(self, program: Path, directory: Path, log: str = "", settings: str = "") -> None:
        super().__init__()
        self.program, self.directory = program, directory
        (directory / "settings.toml").write_text(settings)
        command: list[str | Path] = [program, "up", "--dir=data", "--base-port=0", "--config=settings.toml"]
        up = self.enter_context(Process(command + (["--log", log] if log else []), directory / "up.log"))
        try:
            up.wait_until("baton up", (directory / "data/cluster.json").exists)
        except BaseException:
            self.close()
            raise
        manifest = json.loads((directory / "data/cluster.json").read_text())
        self.address: str = manifest["grpc"]
        self.http: str = manifest["http"]
        self.nodes: dict[tuple[str, int], Any] = {
            (each["role"], each["id"]): each for each in manifest["processes"]
        }

    def pid(self, role: str, number: int = 1) -> int:
        return int(self.nodes[role, number]["pid"])

    def records(self, statements: str) -> Any:
        """Of the last statement."""
        answer = post(self.http, "/v1/sql", urllib.parse.urlencode({"sql": statements}).encode())
        return json.loads(answer)["output"][-1].get("records", {})

    def sql(self, statements: str) -> list[list[Any]]:
        return list(self.records(statements).get("rows", []))

    def value(self, statement: str) -> Any:
        return self.sql(statement)[0][0]

    def create(self, table: str = "kv", regions: int = 1) -> None:
        """A table for baton-load. With several regions, each gets one row."""
        starts = [KEY_SPACE * number // regions for number in range(regions)]
        middle = [f"k >= {low} AND k < {high}" for low, high in zip(starts[1:], starts[2:])]
        rules = ", ".join([f"k < {starts[1]}", *middle, f"k >= {starts[-1]}"]) if regions > 1 else ""
        self.sql(
            f"CREATE TABLE {table} (k BIGINT PRIMARY KEY, v STRING, ts TIMESTAMP TIME INDEX)"
            + (f" PARTITION ON COLUMNS (k) ({rules})" if rules else "")
        )
        if rules:
            self.sql(f"INSERT INTO {table} VALUES " + ", ".join(f"({start}, 'first', 1)" for start in starts))

    def leader(self, table: str = "kv") -> tuple[int, int]:
        """The table's first region, and its datanode."""
        region, node = self.sql(
            "SELECT region_id, peer_id FROM information_schema.region_peers "
            f"WHERE table_name = '{table}' AND is_leader = 'Yes' ORDER BY 1 LIMIT 1"
        )[0]
        return region, node

    def attempt(self, function: str, quiet_seconds: float = 0, cancel_after: float = math.inf) -> Procedure:
        """Runs a procedure, which may fail, and asks nothing for a while."""
        procedure, deadline = self.value(f"ADMIN {function}"), time.monotonic() + cancel_after
        time.sleep(quiet_seconds)

        def has_ended() -> bool:
            status = json.loads(self.value(f"ADMIN procedure_state('{procedure}')"))["status"]
            return status in ("Done", "Failed")

        wait_for(function, lambda: has_ended() or time.monotonic() > deadline, 0.05)
        if time.monotonic() > deadline:
            # It is refused if the procedure has just ended.
            with contextlib.suppress(Failure):
                self.sql(f"ADMIN cancel_procedure('{procedure}')")
            wait_for(function, has_ended, 0.05)
        # Every column, since an older program lacks some.
        found = self.records(
            f"SELECT * FROM information_schema.procedure_info WHERE procedure_id = '{procedure}'"
        )
        row = dict(zip((column["name"] for column in found["schema"]["column_schemas"]), found["rows"][0]))
        paused, pause_us = row.get("write_pause_start"), row["write_pause_us"] or 0
        return Procedure(
            row["start_time"] * 10**6,
            row["end_time"] * 10**6,
            row["error"],
            pause_us / 1000,
            (paused * 10**6, (paused + 1) * 10**6 + pause_us * 1000) if paused else None,
            (row.get("write_pace_us") or 0) / 1000,
        )

    def run(self, function: str, quiet_seconds: float = 0) -> Procedure:
        procedure = self.attempt(function, quiet_seconds)
        if procedure.error:
            raise Failure(f"{function} has failed: {procedure.error}")
        return procedure

    def move(self, table: str, target: int, timeout_seconds: int) -> Procedure:
        """It may fail."""
        region, node = self.leader(table)
        return self.attempt(f"migrate_region({region}, {node}, {target}, {timeout_seconds})")

    def place(self, table: str, target: int) -> None:
        region, node = self.leader(table)
        if node != target:
            self.run(f"migrate_region({region}, {node}, {target})")

    def is_settled(self) -> bool:
        return not self.value(
            "SELECT count(*) FROM information_schema.procedure_info WHERE status NOT IN ('Done', 'Failed')"
        )

    def failovers(self) -> int:
        return int(
            self.value(
                "SELECT count(*) FROM information_schema.procedure_info WHERE procedure_type = 'Failover'"
            )
        )

    def live_datanodes(self) -> list[int]:
        rows = self.sql(
            "SELECT peer_id FROM information_schema.cluster_info "
            "WHERE peer_type = 'DATANODE' AND node_status = 'ALIVE'"
        )
        return [node for node, in rows]

    def end(self, node: int, number: signal.Signals) -> None:
        end_process(self.pid("datanode", node), number)

    def start(self, node: int) -> Process:
        """One that has ended."""
        process = self.enter_context(
            Process(self.nodes["datanode", node]["command"], self.directory / "restarts.log")
        )
        self.nodes["datanode", node]["pid"] = process.child.pid
        return process

    def restart(self, node: int) -> None:
        """The same, and waits until it has joined."""
        wait_for("a datanode to be missed", lambda: node not in self.live_datanodes())
        self.start(node).wait_until("a datanode", lambda: len(self.live_datanodes()) == len(DATANODES))

    def check_rows(self, table: str, wanted: int) -> None:
        if (found := self.value(f"SELECT count(*) FROM {table}")) != wanted:
            raise Failure(f"{wanted} rows of {table} were acknowledged, and {found} are there")

    def check_tables(self, wanted: dict[str, int]) -> None:
        with concurrent.futures.ThreadPoolExecutor(len(DATANODES)) as counters:
            list(counters.map(self.check_rows, wanted, wanted.values()))
