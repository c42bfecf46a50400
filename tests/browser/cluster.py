"""Real clusters on loopback, and what a test needs to drive and to watch them."""

import base64
import contextlib
import json
import os
import re
import shutil
import signal
import socket
import subprocess
import tempfile
import threading
import time
import urllib.error
import urllib.parse
import urllib.request
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
BATON = str(Path(os.environ.get("PROGRAMS", ROOT / "build/bin")) / "baton")
PASSWORD = "pässword: 1"
SCRIPT_NAME = "<script>alert(1)</script>"
ODD_NAMES = [SCRIPT_NAME, '"><img src=x onerror=alert(2)>', "a\\b\"} 1 'é"]


def wait_for(what, condition, seconds=90):
    """Gives the first true value of `condition`."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        if time.monotonic() > deadline:
            raise AssertionError(f"gave up waiting for {what}")
        time.sleep(0.05)
    return value


def fetch(url, form=None, user=None, tls=None):
    """Gives the status and the body."""
    request = urllib.request.Request(url, form and urllib.parse.urlencode(form).encode())
    if user:
        credentials = base64.b64encode(f"{user}:{PASSWORD}".encode()).decode()
        request.add_header("Authorization", f"Basic {credentials}")
    handlers = urllib.request.ProxyHandler({}), urllib.request.HTTPSHandler(context=tls)
    try:
        response = urllib.request.build_opener(*handlers).open(request, timeout=90)
    except urllib.error.HTTPError as refusal:
        response = refusal
    with response:
        return response.status, response.read().decode()


def add_user(path, name, role):
    subprocess.run([BATON, "user", "add", name, "--role", role, "--users", path], check=True,
                   capture_output=True, input=PASSWORD.encode())


@contextlib.contextmanager
def running(command, log, ready, stop=signal.SIGINT):
    """Runs a server, and gives the match of `ready` in its output."""
    with open(log, "w") as out:
        process = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=out, stderr=out)

    def announcement():
        assert process.poll() is None, log.read_text()
        return re.search(ready, log.read_text())

    try:
        yield wait_for(f"{command[0]} to start", announcement)
    finally:
        process.send_signal(stop)
        process.wait()


@contextlib.contextmanager
def etcd():
    """Runs one member, and gives its address. Leaving the context kills it."""
    with socket.create_server(("127.0.0.1", 0)) as one, socket.create_server(("127.0.0.1", 0)) as other:
        client, peer = (f"127.0.0.1:{each.getsockname()[1]}" for each in (one, other))
    with tempfile.TemporaryDirectory() as directory:
        command = ["env", "-i", shutil.which("etcd"), f"--data-dir={directory}/data",
                   f"--listen-client-urls=http://{client}", f"--advertise-client-urls=http://{client}",
                   f"--listen-peer-urls=http://{peer}", f"--initial-advertise-peer-urls=http://{peer}",
                   f"--initial-cluster=default=http://{peer}"]
        with running(command, Path(directory) / "log", "ready to serve client", signal.SIGKILL):
            yield client


class Cluster(contextlib.ExitStack):
    """`baton up`. With `users`, it has the users read and admin, of those roles. A `patient` one takes a
    frozen datanode for alive, so that a procedure waits for it."""

    def __init__(self, users=False, patient=False, metasrv_timeout="80s", load_window="2s", flags=()):
        super().__init__()
        self.user = "admin" if users else None
        self.flags = flags
        # On a crowded machine, no node is to fail over but those that a test freezes.
        self.settings = (f'[metasrv]\nacceptable_pause = "{80 if patient else 4}s"\n'
                         f'load_window = "{load_window}"\n'
                         f'[frontend]\nmetasrv_timeout = "{metasrv_timeout}"\n')

    def __enter__(self):
        with contextlib.ExitStack() as stack:
            self.directory = Path(stack.enter_context(tempfile.TemporaryDirectory()))
            settings = self.settings
            if self.user:
                for role in "read", "admin":
                    add_user(self.directory / "users", role, role)
                settings += f'users = "{self.directory}/users"\n'
            (self.directory / "baton.toml").write_text(settings)
            command = [BATON, "up", "--dir", self.directory / "data", "--base-port", "0",
                       "--config", self.directory / "baton.toml", *self.flags]
            found = stack.enter_context(running(command, self.directory / "up.log", r"Processes +(\S+)\n"))
            self.manifest = json.loads(Path(found[1]).read_text())
            self.url = f"http://{self.manifest['http']}"
            self.push(stack.pop_all())
        return self

    def sql(self, statement):
        status, body = fetch(f"{self.url}/v1/sql", {"sql": statement}, self.user)
        assert status == 200, f"{statement}: {body}"
        return json.loads(body)["output"][-1].get("records", {}).get("rows")

    def create(self, name, regions=1, standbys=0, idle=False):
        """Gives the ids of its regions. The row with the key k is in the k-th. An idle one gets no row,
        so that it is balanced by count."""
        inner = [f"k >= {k} AND k < {k + 1}" for k in range(1, regions - 1)]
        rules = ["k < 1", *inner, f"k >= {regions - 1}"]
        partitions = f"PARTITION ON COLUMNS (k) ({', '.join(rules)})" if regions > 1 else ""
        options = f"WITH (standbys = {standbys})" if standbys else ""
        self.sql(f"CREATE TABLE `{name}` (k INT PRIMARY KEY, ts TIMESTAMP TIME INDEX) {partitions} {options}")
        if not idle:
            self.sql(f"INSERT INTO `{name}` VALUES " + ", ".join(f"({k}, 0)" for k in range(regions)))
        rows = self.sql("SELECT table_name, greptime_partition_id FROM information_schema.partitions")
        return sorted(region for table, region in rows if table == name)

    def leader(self, region):
        return self.sql("SELECT peer_id FROM information_schema.region_peers "
                        f"WHERE region_id = {region} AND is_leader = 'Yes'")[0][0]

    def await_procedure(self, procedure):
        state = f"ADMIN procedure_state('{procedure}')"
        wait_for(procedure, lambda: json.loads(self.sql(state)[0][0])["status"] == "Done")

    def move(self, region):
        source = self.leader(region)
        procedure = self.sql(f"ADMIN migrate_region({region}, {source}, {source % 3 + 1})")[0][0]
        self.await_procedure(procedure)
        return procedure

    def layout(self):
        """Each region's leader."""
        return dict(self.sql("SELECT region_id, peer_id FROM information_schema.region_peers "
                             "WHERE is_leader = 'Yes'"))

    def move_all(self, source, target):
        moves = [self.sql(f"ADMIN migrate_region({region}, {source}, {target})")[0][0]
                 for region, leader in self.layout().items() if leader == source]
        for procedure in moves:
            self.await_procedure(procedure)

    def process(self, role, number=1):
        return {(each["role"], each["id"]): each for each in self.manifest["processes"]}[role, number]

    def kill(self, role, number=1, how=signal.SIGKILL):
        os.kill(self.process(role, number)["pid"], how)

    def restart(self, role, number=1, flags=()):
        entry = self.process(role, number)
        with open(self.directory / f"{role}-{number}.log", "a") as out:
            process = subprocess.Popen([*entry["command"], *flags], stdin=subprocess.DEVNULL, stdout=out,
                                       stderr=out)
        self.callback(process.wait)
        self.callback(process.kill)
        entry["pid"] = process.pid

    @contextlib.contextmanager
    def frozen(self, role, number=1):
        self.kill(role, number, signal.SIGSTOP)
        try:
            yield
        finally:
            with contextlib.suppress(ProcessLookupError):
                self.kill(role, number, signal.SIGCONT)

    def scrape(self, role, number=1):
        status, body = fetch(f"http://{self.process(role, number)['metrics']}/metrics", user=self.user)
        assert status == 200, body
        return body

    def sample(self, role, series, number=1):
        found = re.search(f"^{re.escape(series)} (.+)$", self.scrape(role, number), re.MULTILINE)
        return float(found[1]) if found else None

    @contextlib.contextmanager
    def busy(self, statements):
        """Runs them in turn, over and over. None may fail."""
        stop, failures = threading.Event(), []

        def work():
            try:
                while not stop.is_set():
                    for statement in statements:
                        self.sql(statement)
            except Exception as failure:
                failures.append(failure)

        thread = threading.Thread(target=work)
        thread.start()
        try:
            yield
        finally:
            stop.set()
            thread.join()
        assert not failures, failures
