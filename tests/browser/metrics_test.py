"""The metrics of real nodes, as promtool and a real Prometheus read them."""

import functools
import json
import re
import ssl
import subprocess
import tempfile
import unittest
from pathlib import Path

from cluster import BATON, ODD_NAMES, ROOT, Cluster, add_user, fetch, running, wait_for

RULES = ROOT / "ci/packaging/alerts.yml"
SELECTOR = r"\b(?:baton_\w+|process_\w+|up\b)(?:\{[^}]*\})?"


class Scraped(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        cls.cluster = cluster = cls.enterClassContext(Cluster())
        cls.regions = [cluster.create(name)[0] for name in ODD_NAMES]
        cluster.move(cls.regions[0])
        settings = cluster.directory / "prometheus.yml"
        targets = [each["metrics"] for each in cluster.manifest["processes"]]
        settings.write_text(json.dumps({
            "global": {"scrape_interval": "1s", "evaluation_interval": "1s"},
            "rule_files": [str(RULES)],
            "scrape_configs": [{"job_name": "baton", "static_configs": [{"targets": targets}]}]}))
        command = ["prometheus", f"--config.file={settings}", "--web.listen-address=127.0.0.1:0",
                   f"--storage.tsdb.path={cluster.directory}/prometheus"]
        ready = r'(?s)(?=.*Server is ready).*"Listening on" address=(\S+)'
        log = cluster.directory / "prometheus.log"
        cls.prometheus = cls.enterClassContext(running(command, log, ready))[1]
        wait_for("every node to be scraped", lambda: len(cls.query("up == 1")) == len(targets))

    @classmethod
    def ask(cls, path, form=None):
        status, body = fetch(f"http://{cls.prometheus}/api/v1/{path}", form)
        assert status == 200, body
        return json.loads(body)["data"]

    @classmethod
    def query(cls, expression):
        return [each["metric"] for each in cls.ask("query", {"query": expression})["result"]]

    def pages(self):
        return [self.cluster.scrape(each["role"], each["id"]) for each in self.cluster.manifest["processes"]]

    def test_promtool_passes_every_page(self):
        for page in self.pages():
            self.assertIn("\nbaton_node_info{", page)
            checked = subprocess.run(["promtool", "check", "metrics"], input=page.encode(),
                                     capture_output=True)
            self.assertEqual(checked.returncode, 0, checked.stdout + checked.stderr)

    def test_names_arrive_unchanged(self):
        series = wait_for("the regions", lambda: self.query("baton_region_size_bytes"))
        self.assertCountEqual([each["table"] for each in series], ODD_NAMES)

    def test_every_selector_of_the_rules_finds_a_series(self):
        rules = [rule for group in self.ask("rules")["groups"] for rule in group["rules"]]
        cases = Path(__file__).with_name("alerts_test.yml").read_text()
        self.assertCountEqual([rule["name"] for rule in rules], set(re.findall(r'alertname="(\w+)"', cases)))
        for rule in rules:
            selectors = re.findall(SELECTOR, rule["query"])
            self.assertTrue(selectors, rule["name"])
            for selector in selectors:
                wait_for(selector, lambda: self.query(selector), 30)

    def test_the_manual_lists_every_metric_and_alert(self):
        manual = (ROOT / "docs/monitoring.md").read_text()
        served = set(re.findall(r"^# TYPE (baton_\w+)", "".join(self.pages()), re.MULTILINE))
        self.assertEqual(set(re.findall(r"`(baton_\w+)`", manual)), served)
        alerts = set(re.findall(r"alert: (\w+)", RULES.read_text()))
        self.assertEqual(set(re.findall(r"`(Baton\w+)`", manual)), alerts)

    def test_the_pause_and_the_steps_are_those_of_the_procedure(self):
        count, total_us = self.cluster.sql(
            "SELECT count(*), sum(write_pause_us) FROM information_schema.procedure_info "
            "WHERE procedure_type = 'Migration'")[0]
        sample = functools.partial(self.cluster.sample, "metasrv")
        self.assertEqual(sample('baton_write_pause_seconds_count{type="migration"}'), count)
        self.assertAlmostEqual(sample('baton_write_pause_seconds_sum{type="migration"}'), total_us / 1e6)
        self.assertGreater(sample('baton_procedure_step_seconds_sum{step="DowngradeLeader"}'), 0)

    def test_a_write_is_synced_and_a_follower_is_counted(self):
        cluster, region = self.cluster, self.regions[1]
        syncs = cluster.sample("logservice", "baton_log_sync_seconds_count")
        cluster.sql(f"INSERT INTO `{ODD_NAMES[1]}` VALUES (1, 1)")
        self.assertGreater(cluster.sample("logservice", "baton_log_sync_seconds_count"), syncs)

        node = cluster.leader(region) % 3 + 1
        cluster.sql(f"ADMIN add_follower({region}, {node})")
        self.assertGreaterEqual(cluster.sample("datanode", 'baton_replicas{role="follower"}', node), 1)

    def test_a_silent_datanode_raises_its_alerts(self):
        alerts = 'ALERTS{alertname="BatonDatanodeDead", node="3"}', 'ALERTS{alertname="BatonNodeDown"}'
        with self.cluster.frozen("datanode", 3):
            for alert in alerts:
                wait_for(alert, lambda: self.query(alert))
        wait_for("its return", lambda: not any(map(self.query, alerts)))

    def test_a_frozen_log_raises_its_alerts(self):
        alerts = 'ALERTS{alertname="BatonStoreDown", store="log"}', 'ALERTS{alertname="BatonRegionsDown"}'
        with self.cluster.frozen("logservice"):
            for series in *alerts, 'baton_store_failing_nodes{store="log"} == 4':
                wait_for(series, lambda: self.query(series))
        wait_for("its return", lambda: not any(map(self.query, alerts)))

    def test_failing_checkpoints_are_counted_and_raise_their_alert(self):
        cluster, alert = self.cluster, 'ALERTS{alertname="BatonCheckpointsFailing"}'
        node = cluster.leader(self.regions[0])
        objects = cluster.directory / "data/objects"
        cluster.sql(f"INSERT INTO `{ODD_NAMES[0]}` VALUES (2, 2)")
        away = objects.rename(objects.with_name("away"))
        try:
            status, body = fetch(f"{cluster.url}/v1/sql", {"sql": f"ADMIN flush_region({self.regions[0]})"})
            self.assertEqual(status, 503, body)
            self.assertIn("cannot use the object store", body)
            self.assertGreater(cluster.sample("datanode", "baton_checkpoint_failures_total", node), 0)
            wait_for(alert, lambda: self.query(alert))
        finally:
            away.rename(objects)
        wait_for("a checkpoint", lambda: not self.query(alert))


class Exposure(unittest.TestCase):
    def setUp(self):
        self.directory = directory = Path(self.enterContext(tempfile.TemporaryDirectory()))
        self.node = [BATON, "logservice", "--listen", "127.0.0.1:0", "--dir", directory / "log"]
        add_user(directory / "users", "scraper", "read")
        self.users = ["--metrics-users", directory / "users"]
        self.cert, key = directory / "cert.pem", directory / "key.pem"
        subprocess.run(["openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256",
                        "-nodes", "-subj", "/CN=node", "-addext", "subjectAltName=IP:127.0.0.1",
                        "-keyout", key, "-out", self.cert], check=True, capture_output=True)
        self.tls = ["--tls-cert", self.cert, "--tls-key", key, "--tls-ca", self.cert]

    def test_bad_settings_are_refused_before_any_file_is_made(self):
        for flags, cause in [
            (["0.0.0.0:0"], r"users \(--metrics-users\) and TLS .*--insecure"),
            (["0.0.0.0:0", *self.users], "needs TLS"),
            (["0.0.0.0:0", *self.tls], r"needs users \(--metrics-users\);"),
            (["9100"], "--metrics: .*HOST:PORT"),
            (["127.0.0.1:0", "--metrics-users", self.directory / "absent"], "metrics.*absent"),
        ]:
            command = [*self.node, "--metrics", *flags]
            ended = subprocess.run(command, text=True, capture_output=True, timeout=60)
            self.assertNotEqual(ended.returncode, 0)
            self.assertRegex(ended.stderr, cause)
            self.assertFalse((self.directory / "log").exists())

    def test_tls_and_a_password(self):
        command = [*self.node, "--metrics", "127.0.0.1:0", *self.users, *self.tls]
        url = self.enterContext(running(command, self.directory / "node.log", r"at (https://\S+)\n"))[1]
        tls = ssl.create_default_context(cafile=self.cert)
        self.assertEqual(fetch(url, tls=tls)[0], 401)
        self.assertEqual(fetch(url, user="nobody", tls=tls)[0], 401)
        self.assertIn('baton_node_info{role="logservice"', fetch(url, user="scraper", tls=tls)[1])
        self.assertEqual(fetch(url.replace("https:", "http:"), user="scraper")[0], 400)
