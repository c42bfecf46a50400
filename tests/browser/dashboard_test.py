"""What the dashboard of a real cluster shows."""

from selenium.webdriver.common.keys import Keys

from cluster import ODD_NAMES, SCRIPT_NAME, wait_for
from page import PageTest, button, card, line, row

STEPS = ["SelectCandidate", "OpenCandidate", "UpdateMetadataDown", "DowngradeLeader", "UpgradeCandidate",
         "UpdateMetadataUp", "CloseOldLeader"]


class Dashboard(PageTest):
    def test_names_are_text(self):
        cluster = self.start()
        self.see("#procedures", "None yet")
        self.screenshot("empty")
        for name in ODD_NAMES:
            region, = cluster.create(name)
            self.see(row(region))
            self.assertEqual(self.texts(f"{row(region)} bdi"), [name])
            self.click(f"{row(region)} button")
            self.see("#question", name)
            self.click("#dismiss")
            self.see(line(cluster.move(region)), name)
        self.screenshot("names")
        self.assertEqual(len(self.find("script, img")), 1)
        self.find("#filter")[0].send_keys("<SCRIPT>")
        self.assertEqual(self.texts(".region bdi"), [SCRIPT_NAME])

    def test_the_policy_forbids_markup_and_other_origins(self):
        cluster = self.start()
        self.see("#freshness", "Live")
        breaches = self.browser.execute_async_script("""
            const [url, done] = arguments, seen = [];
            document.addEventListener('securitypolicyviolation', (event) => {
              if (seen.push(event.effectiveDirective) === 3) done(seen.sort());
            });
            try { document.body.innerHTML = '<b>bold</b>'; } catch {}
            fetch(url).catch(() => {});
            new Image().src = url;
        """, cluster.url.replace("127.0.0.1", "other.test") + "/health")
        self.assertEqual(breaches, ["connect-src", "img-src", "require-trusted-types-for"])
        self.assertNotEqual(self.complaints(), [])

    def test_a_move_under_load_shows_its_steps_and_its_pause(self):
        cluster = self.start()
        weights = {"orders": [9, 6, 4, 2], "readings": [5, 4, 3, 3], "sessions": [2, 1, 1], "audit": [1]}
        regions = {table: cluster.create(table, len(each)) for table, each in weights.items()}
        statements = [f"INSERT INTO {table} VALUES ({k}, now());" * weight
                      for table, each in weights.items() for k, weight in enumerate(each)]
        statements += ["SELECT ts FROM sessions LIMIT 1"] * 2
        hot = regions["orders"][0]
        with cluster.busy(statements):
            cluster.move(regions["sessions"][0])
            cluster.move(regions["readings"][2])
            target = cluster.leader(hot) % 3 + 1
            self.click(f"{row(hot)} button")
            self.click(f'#particulars input[value="{target}"]')
            self.screenshot("move")
            self.click("#proceed")
            self.see(f"{card(target)} {row(hot)} button")
            self.see(f"{row(hot)} .bar")
            procedure, pause_us = cluster.sql("SELECT procedure_id, write_pause_us FROM "
                                              f"information_schema.procedure_info WHERE region_id = {hot}")[0]
            self.see(line(procedure), "Done")
            self.click(button("dismissNotice"))
            self.browser.execute_script("document.activeElement.blur(); scrollTo(0, 0)")
            self.screenshot("dashboard")
            for name, width, scheme in ("dark", 1280, "dark"), ("phone", 390, "light"):
                self.resize(width, 880 if width > 880 else 1800, scheme)
                self.screenshot(name)
                self.assertEqual(self.browser.execute_script("return document.body.scrollWidth"), width)

        self.assertEqual(self.texts(f"{line(procedure)} .step .cut"), STEPS + ["Write pause"])
        number, unit = self.texts(f"{line(procedure)} .step.paused .number")[0].split()
        self.assertAlmostEqual(float(number) * {"µs": 1, "ms": 1e3, "s": 1e6}[unit] / pause_us, 1, delta=0.01)

    def search(self, *keys):
        field, = self.find("#filter")
        field.send_keys(Keys.CONTROL, "a")
        field.send_keys(*keys)
        return field.get_property("value")

    def test_a_new_cluster_offers_a_first_step(self):
        cluster = self.start()
        self.browser.get(cluster.url)
        self.see("#first-step", "CREATE TABLE")
        self.assertNotIn("Move a region", self.texts("#procedures")[0])
        self.click(button("copyStatement"))
        self.see("#copied", "Copied")
        cluster.sql(self.search(Keys.CONTROL, "v"))
        self.search(Keys.BACKSPACE)
        wait_for("its regions", lambda: len(self.texts(".region")) == 3)
        self.assertEqual(self.texts("#first-step"), [])

    def test_any_name_of_a_region_finds_it(self):
        cluster = self.start()
        big, other = cluster.create("big", 40), cluster.create("other one", 4)
        self.see("#summary", "44 of 44")
        for query, regions in {
            "big p39": big[39:], "  BIG  P3 ": big[3:4], "\u2068big\u2069 p7": big[7:8],
            "public.big p8": big[8:9], "p1": [big[1], other[1]], "other one": other,
            str(big[20])[-7:]: big[20:21], f"region {other[2]}": other[2:3], "big p40": [],
        }.items():
            with self.subTest(query):
                self.search(query)
                found = [int(each.get_attribute("data-key")) for each in self.find(".region")]
                self.assertCountEqual(found, regions)
                count = f"{len(regions)} of 44 regions" if regions else "No region matches"
                self.assertEqual(self.texts("#matches"), [count])

    def test_a_phone_shows_long_names_and_whole_dialogs(self):
        cluster = self.start()
        self.resize(360, 640)
        stem = "kubernetes_container_cpu_usage_seconds_total_by_namespace_and_pod_"
        (east,), (west,) = cluster.create(stem + "east", standbys=1), cluster.create(stem + "west")
        self.see(".procedure", "Done")
        self.assertRegex(self.texts(".toggle")[0], r"^Standby .*east.* p0 on datanode \d$")
        for selector in f"{row(east)} .name", f"{row(west)} .name", ".toggle", ".follows":
            self.see(selector, stem)
            self.browser.execute_script("document.querySelector(arguments[0]).scrollIntoView()", selector)
            self.assert_in_sight(selector)
        self.screenshot("phone-names")

        self.click(f"{row(east)} button")
        self.see("#particulars", "follows this one")
        self.screenshot("phone-move")
        self.assert_in_sight("#question", "#particulars", "#dismiss", "#proceed")
        sizes = self.browser.execute_script("""
            return [...document.querySelectorAll('button, #filter, .choice')]
              .filter((each) => each.checkVisibility())
              .flatMap((each) => [each.offsetWidth, each.offsetHeight])
        """)
        self.assertGreaterEqual(min(sizes), 44)
        self.click("#dismiss")

        cluster.create("t", 63, idle=True)
        cluster.move_all(1, 3)
        self.click(button("rebalance"))
        self.see("#question", "Rebalance, with")
        self.assertGreaterEqual(len(self.find("#particulars li")), 20)
        self.screenshot("phone-rebalance")
        self.assert_in_sight("#question", "#particulars li", "#dismiss", "#proceed")
        self.assertEqual(self.browser.execute_script("return document.body.scrollWidth"), 360)
