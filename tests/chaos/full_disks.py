"""Fills the disk under each store of a real cluster, which must lose nothing and recover with no operator.

ci/chaos.sh runs it as root, in a mount namespace and a network namespace of its own.
"""

import base64
import errno
import json
import os
import signal
import subprocess
import tempfile
import time
import unittest
import urllib.error
import urllib.parse
import urllib.request
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

BATON = os.environ.get("BATON", "build/bin/baton")
PATIENCE = 120  # Seconds.
SETTINGS = """
[datanode]
log-retention = "500ms"
[frontend]
request-timeout = "2s"
metasrv-timeout = "2s"
maintain-timeout = "2s"
"""
ROW_BYTES = 16 << 10
ROWS_PER_MIB = 64
QUIET_TABLES = 10


def wait_until(condition: Callable[[], object]) -> None:
    deadline = time.monotonic() + PATIENCE
    while not condition():
        if time.monotonic() > deadline:
            raise TimeoutError("the condition never held")
        time.sleep(0.05)


def is_running(pid: int) -> bool:
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(") ")[2][0] != "Z"
    except OSError:
        return False


def fill(disk: Path) -> None:
    """Takes all the room that is left, until free() is called."""
    with open(disk / "filler", "ab", buffering=0) as filler:
        try:
            while True:
                filler.write(bytes(1 << 20))
        except OSError as error:
            if error.errno != errno.ENOSPC:
                raise


def free(disk: Path) -> None:
    (disk / "filler").unlink()


class FullDisks(unittest.TestCase):
    def start(self, folder: str, mib: int, datanodes: int = 1) -> Path:
        """Starts a cluster that has this folder of its directory on a disk of its own, and gives that."""
        scratch = Path(self.enterContext(tempfile.TemporaryDirectory()))
        self.directory = scratch / "cluster"
        disk = self.directory / folder
        disk.mkdir(parents=True)
        subprocess.run(["mount", "-t", "tmpfs", "-o", f"size={mib}m", "disk", disk], check=True)
        self.addCleanup(subprocess.run, ["umount", "--lazy", disk], check=True)
        (scratch / "nodes.toml").write_text(SETTINGS)
        up = self.spawn([BATON, "up", "--dir", self.directory, "--datanodes", str(datanodes),
                         "--base-port", "0", "--config", scratch / "nodes.toml"], scratch / "up.log")
        description = self.directory / "cluster.json"
        wait_until(lambda: description.exists() or up.poll() is not None)
        self.cluster = json.loads(description.read_text())
        self.nodes = {(node["role"], node["id"]): node for node in self.cluster["processes"]}
        self.written = 0
        return disk

    def spawn(self, command: list[Any], log: Path) -> subprocess.Popen[bytes]:
        with open(log, "ab") as output:
            child = subprocess.Popen(command, stdout=output, stderr=output)
        self.addCleanup(child.wait)
        self.addCleanup(child.send_signal, signal.SIGINT)
        return child

    def log_of(self, role: str) -> Path:
        return self.directory / "logs" / f"{role}-1.log"

    def stop(self, role: str, number: int = 1, how: signal.Signals = signal.SIGKILL) -> Any:
        node = self.nodes.pop((role, number))
        os.kill(node["pid"], how)
        wait_until(lambda: not is_running(node["pid"]))
        return node

    def start_again(self, node: Any) -> None:
        node["pid"] = self.spawn(node["command"], self.log_of(node["role"])).pid
        self.nodes[node["role"], node["id"]] = node

    def post(self, target: str, body: bytes) -> Any:
        """The answer's JSON. No node may have ended by itself."""
        for (role, _), node in self.nodes.items():
            self.assertTrue(is_running(node["pid"]), f"the {role} has ended: {self.log_of(role).read_text()}")
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        try:
            with direct.open(f"http://{self.cluster['http']}{target}", body, PATIENCE) as response:
                return json.loads(response.read() or "{}")
        except urllib.error.HTTPError as refusal:
            with refusal:
                return json.loads(refusal.read())

    def sql(self, text: str) -> Any:
        return self.post("/v1/sql", urllib.parse.urlencode({"sql": text}).encode())

    def insist(self, request: Callable[[], Any]) -> Any:
        """Repeats a request until it succeeds."""
        deadline = time.monotonic() + PATIENCE
        while "error" in (answer := request()):
            self.assertLess(time.monotonic(), deadline, answer)
            time.sleep(0.05)
        return answer

    def rows(self, text: str) -> Any:
        return self.insist(lambda: self.sql(text))["output"][-1]["records"]["rows"]

    def write(self, lines: str) -> None:
        self.insist(lambda: self.post("/v1/influxdb/write?precision=ms", lines.encode()))

    def burst(self, mib: int, compressible: bool = True) -> None:
        def write_mib(first: int) -> None:
            def text() -> str:
                noise = os.urandom(ROW_BYTES * 3 // 4)
                return "x" * ROW_BYTES if compressible else base64.b64encode(noise).decode()
            self.write("\n".join(f'busy text="{text()}" {first + row}' for row in range(ROWS_PER_MIB)))

        before, self.written = self.written, self.written + mib * ROWS_PER_MIB
        with ThreadPoolExecutor(3) as senders:
            list(senders.map(write_mib, range(before, self.written, ROWS_PER_MIB)))

    def region(self) -> tuple[int, int]:
        """The busy table's region, and its leader."""
        (region, leader), = self.rows("SELECT region_id, peer_id FROM information_schema.region_peers "
                                      "WHERE table_name = 'busy'")
        return region, leader

    def flush(self) -> None:
        self.rows(f"ADMIN flush_region({self.region()[0]})")

    def expect_every_row(self) -> None:
        """From the stores alone."""
        for number in [number for role, number in self.nodes if role == "datanode"]:
            self.start_again(self.stop("datanode", number))
        self.assertEqual(self.rows("SELECT count(*) FROM busy"), [[self.written]])

    def test_a_burst_beside_quiet_tables_goes_through_a_smaller_log(self) -> None:
        self.start("log", 24)
        self.write("\n".join(f"quiet{table} value=1 1" for table in range(QUIET_TABLES)))
        self.burst(40)
        self.assertIn("the log's disk is full", self.log_of("logservice").read_text())
        self.start_again(self.stop("logservice"))
        self.burst(20)
        self.expect_every_row()
        for table in range(QUIET_TABLES):
            self.assertEqual(self.rows(f"SELECT count(*) FROM quiet{table}"), [[1]])

    def test_the_log_restarts_on_a_full_disk_and_clients_are_told_why_they_wait(self) -> None:
        disk = self.start("log", 24)
        self.burst(2)
        node = self.stop("logservice")
        fill(disk)
        self.start_again(node)
        insert = "INSERT INTO busy (greptime_timestamp, text) VALUES (0, 'again')"
        wait_until(lambda: "the log's disk is full" in self.sql(insert)["error"])
        self.assertEqual(self.rows("SELECT count(*) FROM busy"), [[self.written]])
        free(disk)
        self.burst(1)
        self.expect_every_row()

    def test_a_write_that_a_full_log_refused_takes_no_part_in_later_merges(self) -> None:
        disk = self.start("log", 24)
        self.write("m,host=a load=1,up=1i,x=1i 1000")
        self.write("m,host=a up=2i 1000")
        node = self.stop("logservice")
        fill(disk)
        self.start_again(node)
        replace = "INSERT INTO m (host, greptime_timestamp) VALUES ('a', 1000)"
        wait_until(lambda: "the log's disk is full" in self.sql(replace)["error"])
        free(disk)
        self.write("m,host=b load=0 1000")
        (load, up), = self.rows("SELECT load, up FROM m WHERE host = 'a'")
        self.write("m,host=a x=9i 1000")
        self.assertEqual(self.rows("SELECT load, up, x FROM m WHERE host = 'a'"), [[load, up, 9]])

    def test_the_log_leaves_room_for_the_checkpoints_that_free_it_on_a_shared_disk(self) -> None:
        self.start(".", 32)
        self.burst(50)
        self.assertIn("the log's disk is full", self.log_of("logservice").read_text())
        self.expect_every_row()

    def test_a_failover_follows_a_full_metadata_disk(self) -> None:
        disk = self.start("meta", 8, datanodes=2)
        self.burst(1)
        fill(disk)
        create = "CREATE TABLE IF NOT EXISTS late (ts TIMESTAMP TIME INDEX)"
        self.assertIn("error", self.sql(create))
        wait_until(lambda: "disk is full" in self.log_of("metasrv").read_text())
        free(disk)
        self.stop("datanode", self.region()[1])
        self.burst(1)
        self.insist(lambda: self.sql(create))
        self.expect_every_row()

    def test_the_metasrv_starts_on_a_full_disk_and_waits_for_room(self) -> None:
        disk = self.start("meta", 8)
        self.burst(1)
        node = self.stop("metasrv", how=signal.SIGINT)
        fill(disk)
        self.start_again(node)
        wait_until(lambda: "meta.db" in self.log_of("metasrv").read_text())
        free(disk)
        self.insist(lambda: self.sql("CREATE TABLE IF NOT EXISTS late (ts TIMESTAMP TIME INDEX)"))
        self.expect_every_row()

    def test_a_flush_is_made_once_the_objects_have_room(self) -> None:
        disk = self.start("objects", 8)
        self.burst(1)
        fill(disk)
        self.assertIn("No space left", self.sql(f"ADMIN flush_region({self.region()[0]})")["error"])
        self.burst(1)
        free(disk)
        self.flush()
        self.expect_every_row()

    def test_each_store_of_an_idle_cluster_shows_as_full_until_it_has_room(self) -> None:
        disk = self.start(".", 32)
        full = ("SELECT peer_type FROM information_schema.cluster_info WHERE node_status = 'DEAD' "
                "AND (error LIKE '%is full%' OR error LIKE '%No space left%')")
        check = [BATON, "status", "--check", "--addr", self.cluster["grpc"]]
        fill(disk)
        wait_until(lambda: self.rows(full) == [["LOG"], ["OBJECT_STORE"], ["METADATA_STORE"]])
        self.assertEqual(subprocess.run(check, capture_output=True).returncode, 1)
        free(disk)
        wait_until(lambda: subprocess.run(check, capture_output=True).returncode == 0)

    def test_a_cache_that_is_larger_than_its_disk_makes_way_for_flushes(self) -> None:
        self.start("datanode-1", 8)
        for mib in (5, 5):
            self.burst(mib, compressible=False)
            self.flush()
        self.assertEqual(self.rows("SELECT count(text) FROM busy WHERE text <> ''"), [[self.written]])
        self.burst(5, compressible=False)
        self.flush()
        self.expect_every_row()
