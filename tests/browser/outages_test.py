"""The dashboard while a node or a store is away."""

import subprocess

from cluster import BATON, etcd, wait_for
from page import PageTest, button, card, line, row

ANSWERS = "return performance.getEntriesByType('resource').filter(({name}) => name.endsWith('/sql')).length"


def store(title):
    return f'.stores [data-key="{title}"]'


class Outages(PageTest):
    def test_a_silent_datanode_is_suspected_and_fails_over(self):
        cluster = self.start()
        region, = cluster.create("t")
        node = cluster.leader(region)
        self.see(f"{card(node)} .gauges .bar.good")
        with cluster.frozen("datanode", node):
            self.see(f"{card(node)} .phi", "> 99")
            self.see(card(node), "Dead")
            self.see(".procedure .step.paused")
            self.see(".procedure .step", "Leader silent")
            self.see(".procedure .step", "AwaitLeaseExpiry")
            self.screenshot("failover")
        self.see(card(node), "Alive")

    def test_a_dead_datanodes_region_is_moved_by_hand_in_maintenance(self):
        cluster = self.start(load_window="20s")
        region, = cluster.create("t")
        node = cluster.leader(region)
        cluster.sql("ADMIN set_maintenance(true)")
        with cluster.busy(["INSERT INTO t VALUES (1, 1)"]):
            self.see(f"{card(node)} .load .bar")
        cluster.kill("datanode", node)
        self.see(card(node), "Dead")
        self.assertEqual(self.find(f"{card(node)} .load .bar, {row(region)} .bar"), [])
        self.assertIn("0", self.texts("#summary dd")[2:3])
        self.screenshot("dead")
        self.assertEqual(self.act(f"{row(region)} button"), "")
        self.await_notice("Move", "Done")
        self.assertEqual(cluster.sql("SELECT count(*) FROM t"), [[2]])

    def test_a_late_answer_leaves_another_question_alone(self):
        cluster = self.start()
        self.see("#freshness", "Live")
        with cluster.frozen("metasrv"):
            self.click(button("rebalance"))
            self.see("#wait", "Asking the metasrv")
            self.click("#dismiss")
            self.click(button("maintenance"))
            self.click("#proceed")
            self.see("#wait", "Waiting")
            self.click("#dismiss")
            self.click(f"{card(1)} {button('drain')}")
            self.see("#freshness", "No news for")
        wait_for("both answers", lambda: self.browser.execute_script(ANSWERS) == 2)
        self.see("#summary", "In maintenance")
        self.await_notice("Start maintenance", "Done")
        self.assertEqual(self.texts("#question"), ["Drain datanode 1?"])
        self.see("#freshness", "Live")

    def test_no_metadata_store_then_no_metasrv_and_then_no_frontend(self):
        with etcd() as address:
            cluster = self.start(metasrv_timeout="1s", flags=["--meta", f"etcd://{address}/baton"])
            self.see(store("Metadata store"), "Alive")
        self.see("#trouble", f"cannot use the metadata store at etcd://{address}")
        self.assertEqual(self.texts("#summary dd")[:2], ["Unknown"] * 2)
        self.assertNotIn("Alive", self.texts(".stores")[0])
        self.screenshot("no-metadata")
        cluster.kill("metasrv")
        self.click(button("rebalance"))
        self.see("#refusal", "metasrv did not serve")
        self.assertEqual(self.texts("#question"), ["Cannot plan a rebalancing"])
        self.screenshot("no-metasrv")
        cluster.close()
        self.see("#trouble", "does not answer")

    def test_a_drain_is_followed_across_a_change_of_metasrv(self):
        url = f"etcd://{self.enterContext(etcd())}/baton"
        cluster = self.start(patient=True, flags=["--meta", url, "--metasrvs", "2"])
        cluster.create("t", 6)
        self.see("#others", "Standby")
        leader, = (n for n in (1, 2) if cluster.sample("metasrv", "baton_metasrv_leader", n) == 1)
        with cluster.frozen("datanode", 2), cluster.frozen("datanode", 3):
            self.assertEqual(self.act(f"{card(1)} {button('drain')}"), "")
            self.await_notice("Drain datanode 1", "0 of 2 moved")
            cluster.kill("metasrv", leader)
        self.await_notice("Drain datanode 1", "Done")
        self.see(card(1), "It leads no region")
        self.see("#summary", "6 of 6")
        self.assertRegex("|".join(self.texts("#others li")), rf"Metasrv {3 - leader}\s[^|]*Alive")
        self.assertEqual(self.texts("#trouble"), [])
        self.assertEqual(self.act(f"{card(1)} {button('resume')}"), "")
        self.await_notice("Refill datanode 1", "Done")

    def test_a_dead_store_is_named_and_a_dead_logs_regions_are_not_served(self):
        cluster = self.start()
        region = cluster.create("t", 3)[0]
        self.see("#summary", "3 of 3")
        for title in "Log", "Object store", "Metadata store":
            self.see(store(title), "Alive")
        address, = self.texts(f"{store('Log')} bdi")
        cluster.kill("logservice")
        self.see(store("Log"), "Dead")
        self.see("#summary .banner", address)
        self.see("#summary dd", "0 of 3")
        self.see(row(region), "down")
        self.see(".regions .note", f"cannot use the log at {address}")
        self.see(store("Object store"), "Alive")

        source = cluster.leader(region)
        subprocess.run([BATON, "migrate", str(region), str(source), str(source % 3 + 1), "--no-wait",
                        "--timeout", "1", "--addr", cluster.manifest["grpc"]],
                       check=True, capture_output=True)
        (procedure,), = cluster.sql("SELECT procedure_id FROM information_schema.procedure_info")
        self.see(f"{line(procedure)} .note.bad", f"log at {address}")
        self.screenshot("dead-log")

        cluster.restart("logservice")
        self.see(store("Log"), "Alive")
        wait_for("the regions", lambda: self.texts("#summary dd")[1] == "3 of 3")
        self.assertEqual(self.texts("#summary .banner, .regions .note"), [])

        objects = cluster.directory / "data/objects"
        objects.rename(cluster.directory / "away")
        objects.touch()
        self.see(store("Object store"), "Dead")
        self.see("#summary .banner", "The object store has been failing")
        self.resize(360, 640)
        self.screenshot("phone-dead-objects")
        self.assert_in_sight("#summary .banner")
