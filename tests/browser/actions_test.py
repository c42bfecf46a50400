"""The dashboard's actions on a real cluster, used as an operator would."""

import json
import re
import signal
import subprocess
from concurrent.futures import ThreadPoolExecutor

from selenium.webdriver.common.keys import Keys

from cluster import BATON, PASSWORD, fetch, wait_for
from page import PageTest, button, card, row

OPERATION = '.procedure:has([role="progressbar"])'


class Actions(PageTest):
    def sign_in(self, user, password):
        self.see("#sign-in")
        for name, value in ("user", user), ("password", password):
            field, = self.find(f'input[name="{name}"]')
            field.clear()
            field.send_keys(value)
        self.click("#sign-in button")

    def test_drain_and_resume(self):
        cluster = self.start()
        cluster.create("t", 12)
        for node in 1, 2:
            self.assertEqual(self.act(f'{card(node)} [data-action="drain"]'), "")
            self.see(card(node), "Drained")
            self.see(card(node), "It leads no region")
        self.click(f'{card(3)} [data-action="drain"]')
        self.see("#refusal", "No other datanode")
        self.assertEqual(self.texts("#proceed"), [])
        self.screenshot("drained")
        self.click("#dismiss")
        self.see(card(3), "Show all 12")
        self.assertEqual(len(self.texts(f"{card(3)} .region")), 8)
        self.click(f'{card(3)} [data-action="unfold"]')
        self.assertEqual(len(self.texts(f"{card(3)} .region")), 12)

        self.assertEqual(self.act(f'{card(1)} [data-action="resume"]'), "")
        self.see(f"{card(1)} .region")
        self.await_notice("Refill datanode 1", "Done")

    def test_cancel_and_maintenance(self):
        cluster = self.start()
        region, = cluster.create("t")
        source = cluster.leader(region)
        subprocess.run([BATON, "migrate", str(region), str(source), str(source % 3 + 1), "--no-wait",
                        "--step-delay-ms", "50000", "--timeout", "600", "--addr", cluster.manifest["grpc"]],
                       check=True, capture_output=True)
        self.see(row(region), "moving")
        self.screenshot("running")
        self.assertEqual(self.act('[data-action="cancel"]'), "")
        self.see(".procedure", "Cancelled")
        self.await_focus(".procedure")
        self.await_notice("Cancelled")
        self.assertEqual(cluster.leader(region), source)

        self.assertEqual(self.act('[data-action="maintenance"]'), "")
        self.see("#summary", "In maintenance")
        self.assertEqual(cluster.sql("ADMIN in_maintenance()"), [[True]])
        self.click(button("rebalance"))
        self.see("#refusal", "Maintenance is on")
        self.assertEqual(self.texts("#proceed"), [])

    def test_cancel_is_not_offered_when_it_would_be_refused(self):
        cluster = self.start(patient=True)
        region, = cluster.create("t")
        leader = cluster.leader(region)
        follower, third = leader % 3 + 1, (leader + 1) % 3 + 1
        cluster.sql(f"ADMIN add_follower({region}, {follower})")
        with ThreadPoolExecutor() as pool, cluster.frozen("datanode", follower):
            pool.submit(cluster.sql, f"ADMIN remove_follower({region}, {follower})")
            self.see(".line", "CloseFollower")
            self.assertEqual(self.find(button("cancel")), [])
            self.assertNotIn("→", "".join(self.texts(".line")))
        wait_for("the removal", lambda: "CloseFollower" not in "".join(self.texts(".line")))

        with cluster.frozen("datanode", follower), cluster.frozen("datanode", third):
            self.assertEqual(self.act(f"{card(leader)} {button('drain')}"), "")
            self.see(f"{OPERATION} {button('cancel')}")
            cluster.kill("datanode", leader, signal.SIGTERM)
            self.see(card(leader), "Stopping")
            self.assertEqual(self.find(f"{OPERATION} {button('cancel')}"), [])

    def progress(self):
        """A drain's count of moves, and the share of its track that is filled."""
        text, share = self.browser.execute_script("""
            const line = document.querySelector(arguments[0]), track = line.querySelector('.track');
            return [line.innerText, (track.firstChild?.offsetWidth ?? 0) / track.offsetWidth];
        """, OPERATION)
        return *map(int, re.search(r"(\d+) of (\d+) moved", text).groups()), share

    def test_a_drain_shows_its_progress_and_its_end(self):
        cluster = self.start(patient=True)
        cluster.create("t", 24)
        with cluster.frozen("datanode", 2):
            with cluster.frozen("datanode", 3):
                self.assertEqual(self.act(f"{card(1)} {button('drain')}"), "")
                self.see(OPERATION, "0 of 8 moved")
                self.assertEqual(self.progress(), (0, 8, 0))
            wait_for("some moves", lambda: self.progress()[0] > 0)
            done, count, share = self.progress()
            self.assertLess(done, count)
            self.assertAlmostEqual(share, done / count, delta=0.01)
            self.screenshot("draining")
        self.await_notice("Drain datanode 1", "8 of 8 moved", "Done")
        self.assert_in_sight("#notices li")
        self.assertRegex(self.texts(".line")[0], "^Drain")
        self.await_focus(f"{card(1)} {button('resume')}")

    def test_a_move_that_fails_says_so_where_the_viewer_is(self):
        cluster = self.start(patient=True)
        self.resize(360, 640)
        region = cluster.create("t", 12)[0]
        self.click(f"{row(region)} button")
        target = int(self.find("#particulars :checked")[0].get_attribute("value"))
        with cluster.frozen("datanode", target):
            self.click("#proceed")
            self.await_notice("Move", "p0")
            cluster.kill("datanode", target)
        self.await_notice("Move", "Failed", f"atanode {target} is unreachable")
        self.assert_in_sight("#notices li")
        self.screenshot("phone-failed")
        self.click(button("dismissNotice"))
        self.assertEqual(self.texts("#notices li"), [])

    def test_an_outcome_is_found_though_the_list_has_lost_it(self):
        cluster = self.start(patient=True)
        cluster.create("t", 78, idle=True)
        hide = ("Object.defineProperty(document, 'hidden', {value: arguments[0], configurable: true});"
                "document.dispatchEvent(new Event('visibilitychange'))")
        with cluster.frozen("datanode", 2):
            self.assertEqual(self.act(f"{card(1)} {button('drain')}"), "")
            self.browser.execute_script(hide, True)
        cluster.await_procedure(cluster.sql("SELECT procedure_id FROM information_schema.procedure_info "
                                            "WHERE procedure_type = 'Drain'")[0][0])
        cluster.move_all(2, 3)
        cluster.move_all(3, 2)
        self.browser.execute_script(hide, False)
        self.await_notice("Drain datanode 1", "26 of 26 moved", "Done")
        self.assertEqual(self.find(OPERATION), [])

    def test_the_focus_follows_a_region_that_is_moved_by_keyboard(self):
        cluster = self.start()
        region, = cluster.create("t")
        move = f"{row(region)} button"
        self.see(move)
        self.find(move)[0].send_keys(Keys.ENTER)
        self.browser.switch_to.active_element.send_keys(Keys.ESCAPE)
        self.await_focus(move)
        self.browser.switch_to.active_element.send_keys(Keys.ENTER)
        self.browser.switch_to.active_element.send_keys(Keys.ARROW_DOWN)
        target = self.browser.switch_to.active_element.get_attribute("value")
        self.browser.switch_to.active_element.send_keys(Keys.ENTER)
        self.await_notice("Done")
        self.await_focus(f"{card(target)} {move}")

    def preview(self):
        """The moves that the dialog asks about, by partition."""
        self.see("#question", "Rebalance, with")
        moves = [re.search(r"p(\d+): \d → (\d)", each) for each in self.texts("#particulars li")]
        return {int(each[1]): int(each[2]) for each in moves}

    def confirm_rebalancing(self, regions):
        wanted = self.cluster.layout() | {regions[k]: target for k, target in self.preview().items()}
        self.click("#proceed")
        wait_for("the answer", lambda: not self.texts("#dialog"))
        self.await_notice("Rebalance", "Done")
        self.assertEqual(self.cluster.layout(), wanted)

    def test_a_rebalancing_makes_only_the_moves_that_were_confirmed(self):
        cluster = self.start()
        regions = cluster.create("t", 12, idle=True)
        cluster.move_all(1, 3)
        self.see(".region bdi", "t")
        self.click(button("rebalance"))
        self.assertEqual(len(self.preview()), 4)
        cluster.move_all(2, 3)
        self.confirm_rebalancing(regions)

        self.click(button("rebalance"))
        overtaken = regions[min(self.preview())]
        cluster.move(overtaken)
        before = cluster.layout()
        self.click("#proceed")
        self.see("#refusal", f"out of date, so nothing was moved: region {overtaken} is not on datanode 3")
        self.screenshot("asked-again")
        self.assertEqual(cluster.layout(), before)
        self.confirm_rebalancing(regions)

    def test_no_second_plan_follows_a_confirmed_move_out_of_a_zone(self):
        cluster = self.start()
        for node in 1, 2:
            cluster.kill("datanode", node)
            self.see(card(node), "Dead")
            cluster.restart("datanode", node, ["--zone", "east"])
            self.see(card(node), "zone east")
        region = cluster.create("t", 6, idle=True)[0]
        for node in 2, 3:
            cluster.move_all(node, 1)
        cluster.sql(f"ADMIN add_follower({region}, 2)")
        wanted = cluster.layout() | {region: 3}
        cluster.await_procedure(cluster.sql(f"ADMIN rebalance(false, '{region}:1:3')")[0][0])
        self.assertEqual(cluster.layout(), wanted)
        self.see("#procedures", "in the zone of a follower")

    def test_a_plan_that_cannot_be_run_is_refused(self):
        cluster = self.start()
        region, = cluster.create("t")
        source = cluster.leader(region)
        move = f"{region}:{source}:{source % 3 + 1}"
        for arguments, error in {
            "false, ''": "REGION:FROM:TO", f"false, '{move},1:x:3'": "1:x:3", f"true, '{move}'": "takes none",
            f"false, '{move},{move}'": "once", f"false, '{region}:{source}:{source}'": "another datanode",
            f"false, '{move},7:1:2'": "no region 7", f"false, '{region}:{source}:9'": "9 takes no regions",
            f"false, '{','.join([move] * 1001)}'": "1000 moves at most",
        }.items():
            status, body = fetch(f"{cluster.url}/v1/sql", {"sql": f"ADMIN rebalance({arguments})"})
            self.assertEqual(status, 400, body)
            self.assertIn(error, json.loads(body)["error"])
        self.assertEqual(cluster.sql("SELECT count(*) FROM information_schema.procedure_info"), [[0]])

    def test_roles(self):
        cluster = self.start(users=True)
        region, = cluster.create("secret_table")
        self.sign_in("admin", "guess")
        self.see("#trouble", "password")
        self.screenshot("sign-in")
        self.assertNotIn("secret_table", self.browser.page_source)

        self.sign_in("read", PASSWORD)
        self.see(row(region), "secret_table")
        for action in "drain", "move", "rebalance", "maintenance":
            self.click(button(action))
            self.see("#refusal", "needs the role admin, and you have the role read")
            self.assertEqual(self.texts("#proceed"), [])
            self.click("#dismiss")
        # The frontend decides, whatever the page offers.
        self.browser.execute_script("actions.drain('1')")
        self.click("#proceed")
        self.see("#refusal", "drain_node needs the role admin")
        self.click("#dismiss")
        self.click('[data-action="signOut"]')
        self.assertNotIn("secret_table", self.browser.page_source)

        self.sign_in("admin", PASSWORD)
        self.assertEqual(self.act(f'{card(1)} [data-action="drain"]'), "")
        self.see(card(1), "Drained")

    def test_plain_http_to_a_host_name(self):
        # There, a browser sends no Sec-Fetch-Site.
        cluster = self.start()
        self.browser.get(cluster.url.replace("127.0.0.1", "intranet") + "/dashboard/")
        self.assertFalse(self.browser.execute_script("return isSecureContext"))
        self.assertEqual(self.act(f'{card(1)} [data-action="drain"]'), "")
        self.see(card(1), "Drained")
