"""The same generated lines go to Baton and to the real InfluxDB, which must then hold the same points.

SEED in the environment picks other lines.
"""

import itertools
import json
import os
import random
import re
import tempfile
import urllib.parse
from pathlib import Path
from typing import Any

from cluster import ClusterTest
from compare import peers
from compare.processes import Failure, post

SEED = int(os.environ.get("SEED", "1"))
TIME_INDEX = "greptime_timestamp"
SPECIAL = ["\\", ",", " ", "=", '"']
# What stands before and after a name, in a line of which it is one part.
PLACES = {
    "measurement": ("", "{0} v=1 {0}"),  # InfluxDB loses points if one name is spelt in two ways.
    "tag key": ("m,", "=x v=1 {}"),
    "tag value": ("m,t=", " v=1 {}"),
    "field key": ("m ", "=1 {}"),
    "string": ('m s="', '" {}'),
}
# Before a special character in these, InfluxDB refuses two backslashes or loses the point. Baton keeps one.
LOSE_DOUBLED = ("measurement", "field key")
DOUBLED = re.compile(r'\\\\[, ="]')
# InfluxDB refuses these, whose names end in a doubled backslash. Baton's 0.1.0 took them, so it still does.
ONLY_BATON = {
    r"m,a\\=x v=1": ("m", {"a\\": "x"}, {"v": 1}),
    r"m,t=a\\ v=1": ("m", {"t": "a\\"}, {"v": 1}),
    r"m a\\=1": ("m", {}, {"a\\": 1}),
}
# InfluxDB takes some lines with an unescaped = in a tag's value, or quote in a string. Baton does not.
STRAY = re.compile(r'==|s=".*[^\\](\\\\)*".*"')

# By time. A point is its measurement, its tags and its fields.
Points = dict[int, list[tuple[str, dict[str, object], dict[str, object]]]]


def quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def in_order(points: Points) -> Points:
    return {time: sorted(each, key=lambda point: (point[0], sorted(point[1].items())))
            for time, each in points.items()}


class BesideInflux(ClusterTest):
    influx: str
    numbers = itertools.count()

    @classmethod
    def setUpClass(cls) -> None:
        super().setUpClass()
        cls.influx = cls.enterClassContext(peers.influxdb(Path(tempfile.mkdtemp(dir=cls.directory))))

    def setUp(self) -> None:
        self.draw = random.Random(SEED)
        self.new_database()

    def new_database(self) -> None:
        self.database = f"d{next(self.numbers)}"
        self.rows(f"CREATE DATABASE {self.database}")
        self.ask_influx(f"CREATE DATABASE {self.database}")

    def ask_influx(self, query: str) -> Any:
        body = urllib.parse.urlencode({"q": query}).encode()
        result = json.loads(post(self.influx, f"/query?epoch=ns&db={self.database}", body))["results"][0]
        self.assertNotIn("error", result)
        return result.get("series", [])

    def send_influx(self, lines: str) -> bool:
        try:
            post(self.influx, f"/write?db={self.database}", lines.encode(), "text/plain")
        except Failure:
            return False
        return True

    def send_baton(self, lines: str) -> bool:
        status, answer = self.post(f"/write?db={self.database}", lines.encode())
        self.assertIn(status, (204, 400), answer)
        return status == 204

    def send_both(self, lines: str) -> None:
        self.assertTrue(self.send_influx(lines), lines)
        self.assertTrue(self.send_baton(lines), lines)

    def in_influx(self) -> Points:
        points: Points = {}
        for series in self.ask_influx("SELECT * FROM /.*/ GROUP BY *"):
            tags = {key: value for key, value in series.get("tags", {}).items() if value}
            for time, *values in series["values"]:
                fields = {key: value for key, value in zip(series["columns"][1:], values)
                          if value is not None}
                points.setdefault(time, []).append((series["name"], tags, fields))
        return in_order(points)

    def in_baton(self) -> Points:
        tables: dict[str, list[tuple[str, str]]] = {}
        described = ("SELECT table_name, column_name, semantic_type FROM information_schema.columns "
                     f"WHERE table_schema = '{self.database}' ORDER BY ordinal_position")
        for table, name, role in self.rows(described):
            tables.setdefault(table, []).append((name, role))
        points: Points = {}
        for table, columns in tables.items():
            for row in self.rows(f"SELECT * FROM {self.database}.{quoted(table)}"):
                tags, fields, time = ({name: value for (name, role), value in zip(columns, row)
                                       if role == wanted and value is not None}
                                      for wanted in ("TAG", "FIELD", "TIMESTAMP"))
                points.setdefault(time[TIME_INDEX], []).append((table, tags, fields))
        return in_order(points)

    def names(self) -> list[str]:
        """Every run of up to three special characters, and some longer ones, each between two letters."""
        runs = ["".join(run) for size in (1, 2, 3) for run in itertools.product(SPECIAL, repeat=size)]
        pieces = ["\\" + each for each in SPECIAL] + ["\\", "n", "é", "#", "'", '"']
        runs += ["".join(self.draw.choices(pieces, k=self.draw.randint(2, 6))) for _ in range(60)]
        return [f"a{run}z" for run in runs] + [r"\\srv\share", r"\srv\share", "a\\", "a\\\\", r"\ a", r"\,a"]

    def test_escapes_give_the_same_points(self) -> None:
        for place, (before, after) in PLACES.items():
            with self.subTest(place):
                self.new_database()
                lines = [before + name + after.format(time) for time, name in enumerate(self.names())]
                taken = [self.send_baton(line) for line in lines]
                for line in lines:
                    self.send_influx(line)
                ours, theirs = self.in_baton(), self.in_influx()
                self.assertEqual(sorted(ours), [time for time in range(len(lines)) if taken[time]])
                self.assertGreater(len(ours.keys() & theirs.keys()), len(lines) / 4)
                for time, line in enumerate(lines):
                    if point := ONLY_BATON.get(line.rpartition(" ")[0]):
                        self.assertEqual((ours.get(time), theirs.get(time)), ([point], None), line)
                        continue
                    if place in LOSE_DOUBLED and DOUBLED.search(line) and time not in theirs:
                        continue
                    if taken[time] or not STRAY.search(line):
                        self.assertEqual(ours.get(time), theirs.get(time), line)

    def any_field(self, name: str) -> str:
        values = {
            "f": ["1.5", "-0.25", "1e3", "1E-3", ".5", "2.", "007", "1.7976931348623157e308", "4.9e-324"],
            "i": ["0i", "-1i", "007i", "9223372036854775807i", "-9223372036854775808i"],
            "b": ["t", "T", "true", "True", "TRUE", "f", "F", "false", "False", "FALSE"],
            "s": ['""', '"a b,c=d"', r'"\\"', r'"\""', r'"\n"', '"two\nlines"', '"é"', '"1i"'],
        }
        return f"{name}={self.draw.choice(values[name[0]])}"

    def any_line(self, newest: int, columns: int) -> str:
        tags = [self.draw.choice(each) for each in ([",host=a", ",host=b"], [r",path=\\srv", r",path=\srv"])
                if self.draw.random() < 0.8]
        self.draw.shuffle(tags)
        names = [kind + str(number) for number in range(3) for kind in "fibs"][:columns]
        fields = self.draw.sample(names, self.draw.choice([1, 1, 2, columns]))
        time = newest - self.draw.choice([0, 0, 0, 1, 2, self.draw.randrange(40)])
        return f"m{self.draw.randrange(2)}{''.join(tags)} {','.join(map(self.any_field, fields))} {time}\n"

    def test_points_merge_alike_across_requests_new_columns_flushes_and_moves(self) -> None:
        sent = 0
        for request in range(120):
            lines = [self.any_line(request // 4, 2 + request // 12) for _ in range(self.draw.randint(1, 40))]
            self.send_both("".join(lines))
            sent += len(lines)
            if request % 20 == 19:
                self.flush_or_move(request // 20)
        points = self.in_influx()
        self.assertLess(sum(map(len, points.values())), sent / 2)
        self.assertEqual(self.in_baton(), points)

    def flush_or_move(self, turn: int) -> None:
        leaders = ("SELECT region_id, peer_id FROM information_schema.region_peers "
                   f"WHERE table_schema = '{self.database}' AND is_leader = 'Yes'")
        for region, node in self.rows(leaders):
            if turn % 2 == 0:
                self.rows(f"ADMIN flush_region({region})")
            else:
                self.assertEqual(self.baton("migrate", str(region), str(node), str(3 - node))[0], 0)
