"""Each limit that docs/api.md and docs/sql.md state: what is at it works, and what is past it is refused."""

import gzip
import json
import re
import resource
import socket
import subprocess
from concurrent.futures import ThreadPoolExecutor
from typing import IO, Any

from cluster import MIB, PATIENCE, Answer, ClusterTest, wait_until

TIME = "ts TIMESTAMP TIME INDEX"
REQUEST = 64 * MIB
FOR_EVER = "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n) "


def listed(pattern: str, count: int, between: str = ",") -> str:
    return between.join(pattern.format(i) for i in range(count))


def counting(count: int) -> str:
    return f"WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < {count}) "


def text(size: int) -> str:
    """An expression for that many letters."""
    return f"printf('%.*c', {size}, 'x')"


def lines_of_size(table: str, size: int) -> tuple[bytes, int]:
    count = size // 1000 - 1
    lines = listed(table + ' s="' + "x" * 960 + '" {}\n', count, "").encode()
    return lines.ljust(size, b"\n"), count


class Limits(ClusterTest):
    def open(self, sent: bytes = b"") -> socket.socket:
        host, port = self.nodes["http"].split(":")
        peer = self.enterContext(socket.create_connection((host, int(port)), PATIENCE))
        peer.sendall(sent)
        return peer

    def answer_on(self, peer: socket.socket) -> Answer:
        with peer.makefile("rb") as stream:
            status = int(stream.readline().split()[1])
            head = b"".join(iter(stream.readline, b"\r\n"))
            length = re.search(rb"Content-Length: (\d+)", head)
            return status, json.loads(stream.read(int(length[1]))) if length else None

    def has_table(self, name: str) -> bool:
        return bool(self.rows(f"SHOW TABLES LIKE '{name}'"))


class Requests(Limits):
    def test_request_of_lines(self) -> None:
        lines, count = lines_of_size("request", REQUEST)
        packed = {"Content-Encoding": "gzip"}
        self.refused(self.post("/write", lines + b"\n"), "64 MiB")
        self.refused(self.post("/write", [lines, b"\n"]), "64 MiB")
        self.refused(self.post("/write", gzip.compress(lines + b"\n", 1), packed), "64 MiB")
        self.refused(self.post("/write", gzip.compress(bytes(REQUEST)) * 160, packed), "64 MiB")
        self.assertFalse(self.has_table("request"))
        self.assertEqual(self.post("/write", lines)[0], 204)
        self.assertEqual(self.post("/write", gzip.compress(lines, 1), packed)[0], 204)
        self.assertEqual(self.baton("import", "-", "--batch-bytes", "64MiB", piped=lines)[1]["points"], count)
        self.assertEqual(self.rows("SELECT count(*) FROM request"), [[count]])

    def test_request_of_sql(self) -> None:
        self.assertEqual(self.post("/v1/sql", b"sql=SELECT 1".ljust(REQUEST))[0], 200)
        self.refused(self.post("/v1/sql", b"sql=SELECT 1".ljust(REQUEST + 1)), "64 MiB")
        self.assertEqual(self.baton("sql", piped=b"SELECT 1".ljust(REQUEST))[0], 0)
        self.refused(self.baton("sql", piped=b"SELECT 1".ljust(REQUEST + 1)), "64 MiB")

    def test_request_of_the_smallest_rows(self) -> None:
        # These take the most memory for their bytes.
        self.refused(self.post("/write", b"p f=1\n" * (REQUEST // 6)), "128 MiB")
        self.rows(f"CREATE TABLE s ({TIME})")
        rows = b"(1)," * (REQUEST // 4 - 10)
        self.refused(self.post("/v1/sql", b"sql=INSERT INTO s VALUES " + rows), "128 MiB")

    def test_url_and_headers(self) -> None:
        def head(size: int) -> bytes:
            end = b" HTTP/1.1\r\nHost: localhost\r\n\r\n"
            return b"GET /v1/sql?sql=SELECT+1".ljust(size - len(end), b"+") + end

        self.assertEqual(self.answer_on(self.open(head(MIB)))[0], 200)
        self.refused(self.answer_on(self.open(head(MIB + 1))), "1 MiB")

    def test_row(self) -> None:
        most = MIB - 15  # The key takes 9 bytes, and the value's head 6.
        self.rows(f"CREATE TABLE wide (s STRING, {TIME})")
        self.refused(self.sql(f"INSERT INTO wide VALUES ('a', 1), ({text(most + 1)}, 2)"), "1 MiB")
        self.refused(self.post("/write?precision=ms", b'wide s="%b" 1' % (b"x" * (most + 1))), "1 MiB")

        def load(size: int) -> Answer:
            return self.baton("import", "-", "--table", "wide", piped=b"ts,s\n2024-01-01," + b"x" * size)

        self.refused(load(most + 1), "line 2: a row of 1048577 bytes passes the limit of 1 MiB")
        self.assertEqual(self.rows("SELECT count(*) FROM wide"), [[0]])
        self.rows(f"INSERT INTO wide VALUES ({text(most)}, 2)")
        self.assertEqual(self.post("/write?precision=ms", b'wide s="%b" 1' % (b"x" * most))[0], 204)
        self.assertEqual(load(most)[0], 0)
        self.assertEqual(self.rows("SELECT length(s) FROM wide"), [[most]] * 3)

    def test_columns(self) -> None:
        def load(count: int) -> Answer:
            content = f"time,{listed('c{}', count - 1)}\n2024-01-01,{listed('{}', count - 1)}"
            return self.baton("import", "-", "--table", "by_csv", piped=content.encode())

        self.refused(self.sql(f"CREATE TABLE by_sql ({listed('c{} INT', 1024)}, {TIME})"), "1024")
        self.refused(self.post("/write", f"by_lines {listed('c{}=1', 1024)}".encode()), "1024")
        self.refused(load(1025), "1024")
        self.assertFalse(self.has_table("by_%"))
        self.rows(f"CREATE TABLE by_sql ({listed('c{} INT', 1023)}, {TIME})")
        self.assertEqual(self.post("/write", f"by_lines {listed('c{}=1', 1023)}".encode())[0], 204)
        self.assertEqual(load(1024)[0], 0)
        self.assertEqual(len(self.rows("SELECT * FROM by_csv")[0]), 1024)
        self.refused(self.sql("ALTER TABLE by_sql ADD COLUMN more INT"), "1024")
        self.refused(self.post("/write", b"by_lines more=1"), "1024")

    def test_tables_and_new_columns_in_a_request(self) -> None:
        # A value that does not fit is found after the limits are checked, so 10,000 tables need not be made.
        lines = listed("many{} c0=1\n", 10_000, "")
        self.refused(self.post("/write", (lines + "many0 c0=true").encode()), "does not fit")
        self.refused(self.post("/write", (lines + "many c0=1").encode()), "10000 tables")
        lines = listed("many{} " + listed("c{}=1", 1000) + "\n", 100, "")
        self.refused(self.post("/write", (lines + "many0 more=1").encode()), "100000 new columns")
        self.assertFalse(self.has_table("many%"))
        self.assertEqual(self.post("/write", lines.encode())[0], 204)

    def test_influxql_statements(self) -> None:
        results = self.post("/query", b"q=" + b"CREATE DATABASE public;" * 1001)[1]["results"]
        self.assertEqual(results[:1000], [{"statement_id": i} for i in range(1000)])
        self.assertIn("1000 statements", results[1000]["error"])

    def test_answer(self) -> None:
        self.assertEqual(len(self.rows(f"SELECT {text(REQUEST - 200)} AS s")[0][0]), REQUEST - 200)
        self.refused(self.sql(f"SELECT {text(REQUEST - 50)} AS s"), "max_result_bytes")
        self.refused(self.sql(FOR_EVER + f"SELECT {text(1000)} FROM n"), "max_result_bytes")
        streamed = self.baton("sql", counting(65) + f"SELECT {text(MIB)} FROM n")[1]
        self.assertEqual(streamed["output"][0]["records"]["total_rows"], 65)

    def test_buffered_bytes(self) -> None:
        # Twice the budget: they wait for each other, and a small request for none of them.
        body = b"\n" * REQUEST
        with ThreadPoolExecutor(16) as senders:
            answers = [senders.submit(self.post, "/write", body) for _ in range(16)]
            self.assertEqual(self.post("/write", b"\n")[0], 204)
        self.assertEqual([answer.result()[0] for answer in answers], [204] * 16)

        # Two that stall fill the room of large requests. Another waits in vain, and a small one passes.
        head = b"POST /write HTTP/1.1\r\nHost: localhost\r\nContent-Length: %d\r\n\r\n" % REQUEST
        peers = [self.open(head + body[1:]) for _ in range(2)]
        self.refused(self.post("/write", body), "max_buffered_bytes", 4009)
        self.assertEqual(self.post("/write", b"\n")[0], 204)
        for peer in peers:
            peer.close()

    def test_http_connections(self) -> None:
        resource.setrlimit(resource.RLIMIT_NOFILE, (resource.getrlimit(resource.RLIMIT_NOFILE)[1],) * 2)
        ping = b"GET /ping HTTP/1.1\r\nHost: localhost\r\n\r\n"
        peers: list[socket.socket] = []

        def add() -> bool:
            peer = self.open(ping)
            if self.answer_on(peer)[0] == 204:
                peers.append(peer)
            return len(peers) == 1024

        while len(peers) < 1023:
            add()
        wait_until(add)
        self.refused(self.answer_on(self.open(ping)), "1024", 4009)
        for peer in peers:
            peer.close()


class Statements(Limits):
    def test_value(self) -> None:
        self.assertEqual(self.rows(f"SELECT length(zeroblob({REQUEST}))"), [[REQUEST]])
        self.refused(self.sql(f"SELECT length(zeroblob({REQUEST + 1}))"), "64 MiB")

    def test_encoded_rows(self) -> None:
        rules = "i < 1, i = 1, i = 2, i = 3, i > 3"
        self.rows(f"CREATE TABLE big (i INT PRIMARY KEY, s STRING, {TIME}) "
                  f"PARTITION ON COLUMNS (i) ({rules})")

        def insert(count: int, key: str) -> str:
            return f"INSERT INTO big {counting(count)} SELECT {key}, {text(MIB - 100)}, i FROM n"

        self.refused(self.sql(insert(129, "0")), "128 MiB")
        self.refused(self.sql(insert(513, "i % 5")), "512 MiB")
        self.assertEqual(self.rows("SELECT count(*) FROM big"), [[0]])
        self.assertEqual(self.rows(insert(512, "i % 4")), 512)
        self.assertEqual(self.rows("SELECT count(*), sum(length(s)) FROM big"), [[512, 512 * (MIB - 100)]])
        self.rows("DROP TABLE big")

    def test_regions(self) -> None:
        def create(count: int) -> str:
            rules = f"i < 0, {listed('i = {}', count - 2)}, i >= {count - 2}"
            return f"CREATE TABLE cut (i INT PRIMARY KEY, {TIME}) PARTITION ON COLUMNS (i) ({rules})"

        self.refused(self.sql(create(1025)), "1024 regions")
        self.rows(create(1024))
        self.rows(f"INSERT INTO cut {counting(1024)} SELECT i - 2, 1 FROM n")
        self.assertEqual(self.rows("SELECT count(*) FROM cut"), [[1024]])
        self.rows("DROP TABLE cut")

    def test_partition_columns(self) -> None:
        def create(count: int) -> str:
            names = listed("c{}", count)
            return (f"CREATE TABLE keyed ({listed('c{} INT', count)}, {TIME}, PRIMARY KEY ({names})) "
                    f"PARTITION ON COLUMNS ({names}) (c0 < 0, c0 >= 0)")

        self.refused(self.sql(create(17)), "16")
        self.rows(create(16))

    def test_name(self) -> None:
        for statement in ("CREATE DATABASE {}", f"CREATE TABLE {{}} ({TIME})",
                          f"CREATE TABLE named ({{}} INT, {TIME})"):
            self.refused(self.sql(statement.format("é" * 128)), "255")
            self.rows(statement.format("é" * 127 + "n"))

    def test_depth(self) -> None:
        self.assertEqual(self.rows("SELECT " + "+".join(["1"] * 256)), [[256]])
        self.refused(self.sql("SELECT " + "+".join(["1"] * 257)), "256")
        for opening in ("(", "abs(", "(SELECT "):
            self.assertEqual(self.rows("SELECT " + opening * 10 + "1" + ")" * 10), [[1]])
            for depth in (257, 200_000):
                self.refused(self.sql("SELECT " + opening * depth + "1" + ")" * depth), "nested deeper")

    def test_tokens(self) -> None:
        at_limit = "SELECT -1 IN (" + "0," * ((MIB - 8) // 2) + "-1)"
        self.assertEqual(self.rows(at_limit), [[True]])
        self.refused(self.sql(at_limit + " a"), "1048576 tokens")

    def test_tables_in_a_query(self) -> None:
        self.rows(f"CREATE TABLE one ({TIME}); INSERT INTO one VALUES (1)")
        self.assertEqual(self.rows("SELECT count(*) FROM " + listed("one t{}", 64)), [[1]])
        self.refused(self.sql("SELECT count(*) FROM " + listed("one t{}", 65)), "64 tables")
        self.assertEqual(self.rows("SELECT " + listed("(SELECT count(*) FROM one)", 1024)), [[1] * 1024])
        self.refused(self.sql("SELECT " + listed("(SELECT count(*) FROM one)", 1025)), "1024 tables")

    def test_result_columns(self) -> None:
        self.assertEqual(self.rows("SELECT " + listed("{}", 2000)), [list(range(2000))])
        self.refused(self.sql("SELECT " + listed("{}", 2001)), "2000 columns")

    def test_query_memory(self) -> None:
        def sort(count: int) -> str:
            return (f"{counting(count)} SELECT length(s) FROM "
                    f"(SELECT zeroblob({MIB}) || i AS s FROM n ORDER BY -i LIMIT -1 OFFSET {count - 1})")

        self.assertEqual(len(self.rows(sort(450))), 1)
        self.refused(self.sql(sort(1025)), "1024 MiB of memory")


class Settings(Limits):
    """Limits whose defaults would take minutes, or a thousand clients, to reach."""

    settings = """[frontend]
        statement_timeout = "2s"
        idle_timeout = "2s"
        max_subscriptions = 2
        max_connections = 2
    """

    def start(self, name: str, *words: str) -> IO[bytes]:
        """Gives its output and its errors."""
        process: Any = self.enterContext(
            subprocess.Popen(self.command(name, *words), stdout=subprocess.PIPE, stderr=subprocess.STDOUT))
        self.addCleanup(process.kill)
        stream: IO[bytes] = process.stdout
        return stream

    def test_statement_time(self) -> None:
        self.refused(self.sql(FOR_EVER + "SELECT count(*) FROM n"), "time limit of 2 s")

    def test_idle_peer(self) -> None:
        self.assertEqual(self.open().recv(1), b"")

    def test_subscriptions(self) -> None:
        self.rows(f"CREATE TABLE watched ({TIME})")
        for _ in range(2):
            self.assertIn(b"Subscribed", self.start("subscribe", "watched").readline())
        self.refused(self.baton("subscribe", "watched"), "2 subscriptions", 4009)

    def test_grpc_calls(self) -> None:
        # Each stops in its call, since nobody reads its rows.
        for _ in range(2):
            output = self.start("sql", "--json", FOR_EVER + f"SELECT {text(MIB)} FROM n")
            self.assertEqual(output.read(1), b"{")
        self.refused(self.baton("sql", "SELECT 1"), "2 gRPC calls", 4009)
