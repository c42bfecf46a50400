"""PyMySQL, which escapes its parameters itself and turns autocommit off as it connects."""

import concurrent.futures
import datetime
import decimal
import threading
import unittest

import pymysql
from cluster import TABLE, ask, move_regions, of_each_kind, shared, wait_for


class Case(unittest.TestCase):
    def assert_fails(self, number, call, *arguments, **options):
        with self.assertRaises(pymysql.MySQLError) as caught:
            call(*arguments, **options)
        self.assertEqual(caught.exception.args[0], number, caught.exception)


class Values(Case):
    def setUp(self):
        self.connection = self.enterContext(shared().connect(database="public"))

    def test_every_type_comes_back_as_it_went(self):
        ask(self.connection, """CREATE TABLE py_types (b BOOLEAN, i BIGINT, u BIGINT UNSIGNED, f FLOAT,
                                d DOUBLE, s STRING, x VARBINARY, n INT, ts TIMESTAMP(6) TIME INDEX)""")
        row = (True, -2**63, 2**64 - 1, 0.1, -1.7976931348623157e308, "表 😀", bytes(range(256)), None,
               datetime.datetime(2024, 1, 2, 3, 4, 5, 6))
        ask(self.connection, f"INSERT INTO py_types VALUES ({', '.join(['%s'] * 9)})", row)
        self.assertEqual(ask(self.connection, "SELECT * FROM py_types WHERE x = %s", [row[6]]), (row,))
        self.assertEqual(ask(self.connection, "SELECT %s, %s", (decimal.Decimal("1.5"), b"a")), ((1.5, "a"),))

    def test_parameters_stay_data(self):
        ask(self.connection, f"CREATE TABLE py_data {TABLE}")
        values = ["'); DROP TABLE py_data; --", "\\", "\\' OR 1 -- ", '" OR ""="', "a\0b\r\n\x1a", "\\%", "?",
                  "/*! 1 */", "#", "@@version", ""]
        with self.connection.cursor() as cursor:
            insert = "INSERT INTO py_data VALUES (%s, %s, %s)"
            self.assertEqual(cursor.executemany(insert, [(i, v, 1) for i, v in enumerate(values)]), 11)
        for i, value in enumerate(values):
            self.assertEqual(ask(self.connection, "SELECT i, v FROM py_data WHERE v = %s", [value]),
                             ((i, value),))
        self.assertEqual(ask(self.connection, "SELECT 10-%s", [-1]), ((11,),))

    def test_text_compares_with_a_number_as_a_number(self):
        ask(self.connection, "CREATE TABLE py_racks (rack STRING PRIMARY KEY, ts TIMESTAMP TIME INDEX)")
        ask(self.connection, "INSERT INTO py_racks VALUES ('02', 1), ('9', 1), ('10', 1), ('top', 1)")
        ask(self.connection, "DELETE FROM py_racks WHERE rack < %s", [5])
        self.assertEqual(ask(self.connection, "SELECT rack FROM py_racks"), (("10",), ("9",), ("top",)))

    def test_bytes_are_found_in_each_spelling_that_drivers_use(self):
        ask(self.connection, "CREATE TABLE py_bytes (b VARBINARY PRIMARY KEY, ts TIMESTAMP TIME INDEX)")
        ask(self.connection, "INSERT INTO py_bytes VALUES (0x61ff, 1)")
        for spelling in ("0x61FF", "x'61ff'", "_binary X'61ff'", "_binary 0x61ff"):
            self.assertEqual(ask(self.connection, f"SELECT b FROM py_bytes WHERE b = {spelling}"),
                             ((b"a\xff",),))
        for prefix in (False, True):
            with shared().connect(binary_prefix=prefix) as own:
                self.assertEqual(ask(own, "SELECT count(*) FROM py_bytes WHERE b = %s", [b"a\xff"]), ((1,),))

    def test_each_connection_has_its_zone(self):
        ask(self.connection, "CREATE TABLE py_zones (ts TIMESTAMP TIME INDEX)")
        with shared().connect(init_command="SET time_zone = 'Europe/Paris'") as paris:
            noon = datetime.datetime(2024, 7, 1, 12)
            ask(paris, "INSERT INTO py_zones VALUES (%s)", [noon])
            self.assertEqual(ask(paris, "SELECT ts FROM py_zones WHERE ts = %s", [noon]), ((noon,),))
            self.assert_fails(1210, ask, paris, "INSERT INTO py_zones VALUES ('2024-03-31 02:30')")
            self.assert_fails(1231, ask, paris, "SET time_zone = 'Europe/Atlantis'")
        self.assertEqual(ask(self.connection, "SELECT ts FROM py_zones"), ((noon.replace(hour=10),),))

    def test_errors_have_their_classes(self):
        for kind, sql in ((pymysql.ProgrammingError, "SELEC"), (pymysql.ProgrammingError, "SELECT * FROM no"),
                          (pymysql.NotSupportedError, "UPDATE t SET i = 1")):
            self.assertRaises(kind, ask, self.connection, sql)
        self.connection.ping(reconnect=False)

    def test_a_rollback_says_that_the_writes_stand(self):
        ask(self.connection, f"CREATE TABLE py_rollback {TABLE}")
        self.connection.commit()
        self.connection.rollback()
        ask(self.connection, "INSERT INTO py_rollback VALUES (1, 'a', 1)")
        self.assert_fails(1196, self.connection.rollback)
        self.assertEqual(ask(self.connection, "SELECT i FROM py_rollback"), ((1,),))

    def test_a_long_result_streams(self):
        with self.connection.cursor(pymysql.cursors.SSCursor) as cursor:
            cursor.execute("WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n) "
                           "SELECT i FROM n LIMIT 100000")
            self.assertEqual(sum(i for i, in cursor), 100000 * 100001 // 2)

    def test_a_value_of_several_packets(self):
        for size in (2**24 - 5, 2**24 + 1):  # The first makes a row of exactly one full packet.
            self.assertTrue(ask(self.connection, "SELECT %s AS v", ["v" * size]) == (("v" * size,),))


class Access(Case):
    def test_passwords_and_roles(self):
        for cluster in (shared(users=True), shared(users=True, tls=True)):
            for wrong in ({"password": "guess"}, {"password": ""}, {"user": "nobody"}):
                self.assert_fails(1045, cluster.connect, **wrong)
            with cluster.connect(user="read") as reader, cluster.connect(user="write") as writer:
                self.assert_fails(1227, ask, reader, f"CREATE TABLE py_roles {TABLE}")
                ask(writer, f"CREATE TABLE py_roles {TABLE}")
                self.assert_fails(1227, ask, writer, "DROP TABLE py_roles")
                self.assertEqual(ask(reader, "SELECT count(*) FROM py_roles"), ((0,),))

    def test_a_frontend_with_a_certificate_needs_tls(self):
        self.assert_fails(3159, shared(users=True, tls=True).connect, ssl=None)

    def test_options_at_connection(self):
        for name, cluster in of_each_kind().items():
            with self.subTest(name), cluster.connect(
                    database="greptime-public", charset="utf8", autocommit=True, sql_mode="STRICT_ALL_TABLES",
                    init_command="SET time_zone = '+00:00'") as connection:
                self.assertEqual(ask(connection, "SELECT database(), @@autocommit"), (("public", 1),))


class Moves(Case):
    def test_writers_see_no_error_and_lose_no_row(self):
        cluster = shared(users=True, tls=True)
        connection = self.enterContext(cluster.connect())
        ask(connection, f"CREATE TABLE py_moves {TABLE}")
        written = {key: [] for key in (5, 15, 55)}  # One writer for each region.
        stop = threading.Event()

        def write(key):
            with cluster.connect(user="write", autocommit=True) as own:
                while not stop.is_set():
                    row = (key, str(len(written[key])))
                    ask(own, "INSERT INTO py_moves VALUES (%s, %s, %s)", (*row, len(written[key])))
                    written[key].append(row)

        def await_writes():
            before = {key: len(rows) for key, rows in written.items()}
            wait_for("writes", lambda: any(writer.done() for writer in writers)
                     or all(len(written[key]) > count + 5 for key, count in before.items()))

        with concurrent.futures.ThreadPoolExecutor(len(written)) as pool:
            writers = [pool.submit(write, key) for key in written]
            try:
                move_regions(cluster, "py_moves", 3, await_writes)
            finally:
                stop.set()
        for writer in writers:
            writer.result()
        self.assertEqual(list(ask(connection, "SELECT i, v FROM py_moves ORDER BY i, ts")),
                         sum(written.values(), []))
        print(f"{sum(map(len, written.values()))} writes through 9 moves", end=" ", flush=True)
