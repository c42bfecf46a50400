"""A test case with the dashboard of a real cluster."""

from chromium import BrowserTest
from cluster import Cluster, wait_for

# Whether the window shows all of an element, with nothing over its corners and nothing of it cut off.
IS_IN_SIGHT = """
    const element = document.querySelector(arguments[0]), box = element.getBoundingClientRect();
    const corners = [[box.left + 6, box.top + 3], [box.right - 6, box.bottom - 3]];
    return element.scrollWidth <= Math.ceil(box.width) &&
      corners.every(([x, y]) => element.contains(document.elementFromPoint(x, y)));
"""


def card(node):
    return f'.node[data-key="{node}"]'


def row(region):
    return f'.region[data-key="{region}"]'


def line(procedure):
    return f'.procedure[data-key="{procedure}"]'


def button(action):
    return f'[data-action="{action}"]'


class PageTest(BrowserTest):
    def start(self, **options):
        self.cluster = self.enterContext(Cluster(**options))
        self.addCleanup(self.browser.get, "about:blank")
        self.browser.get(f"{self.cluster.url}/dashboard")
        return self.cluster

    def tearDown(self):
        self.assertEqual(self.complaints(), [])

    def act(self, selector):
        self.click(selector)
        self.see("#proceed")
        self.click("#proceed")
        wait_for("the answer", lambda: not self.texts("#dialog") or self.texts("#refusal"))
        return "".join(self.texts("#refusal"))

    def assert_in_sight(self, *selectors):
        for selector in selectors:
            self.assertTrue(self.browser.execute_script(IS_IN_SIGHT, selector), selector)

    def await_focus(self, selector):
        script = "return document.activeElement.matches(arguments[0])"
        wait_for(f"the focus on {selector}", lambda: self.browser.execute_script(script, selector))

    def await_notice(self, *words):
        wait_for(f"a notice with {words}",
                 lambda: any(all(word in each for word in words) for each in self.texts("#notices li")))
