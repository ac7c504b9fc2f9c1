"""Takes a lesson through a session with no browser."""

import re
import time

import numpy as np

import latticeviz as lv
from latticeviz.dashboard.lessons.steps import go_to
from latticeviz.dashboard.session import Session

PLAIN = str.maketrans("−⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "--0123456789", ",")


def nodes(tree):
    for node in tree:
        if not isinstance(node, str):
            yield node
            yield from nodes(node[2])


def words(node):
    return node if isinstance(node, str) else "".join(map(words, node[2]))


class Student:
    """Stands in for the browser, and for the plots."""

    def __init__(self):
        self.regions, self.state, self.sent, self.written = {}, None, 0, set()
        self.session = Session(lv.preset("salt"), self, self.receive)
        self.use("nothing")

    def updates(self, store, results):
        return []

    def receive(self, updates, state):
        self.regions |= state["regions"]
        self.written |= {words(node) for node in nodes(self.regions["sidebar"]) if "data-number" in node[1]}
        self.state = state

    def wait(self):
        deadline = time.monotonic() + 60
        while not (self.state and self.state["seen"] == self.sent and not self.state["behind"]):
            assert time.monotonic() < deadline, self.state
            time.sleep(0.002)

    def use(self, control, value=None):
        assert control == "nothing" or any(node[1].get("data-key") == control for node in self.page), control
        self.sent += 1
        self.session.receive({"number": self.sent, "type": "control", "control": control, "value": value})
        self.wait()
        return self

    def do(self, action):
        self.session._later(lambda: action(self.session.store))
        return self.use("nothing")

    def start(self, name, step):
        return self.do(lambda store: go_to(store, name, step))

    def remove(self, **where):
        return self.do(lambda store: store.commit(store.scene.remove(**where)))

    def resize(self, **cells):
        for axis, count in cells.items():
            self.use(f"Cells along {axis}", count)
        return self

    def cube(self, count):
        return self.resize(a=count, b=count, c=count)

    @property
    def page(self):
        return [node for region in self.regions.values() for node in nodes(region)]

    @property
    def lesson(self):
        first = self.regions["sidebar"][0]
        return first if first[1]["data-name"] == "Lesson" else None

    def text(self, name, look="live"):
        return next(words(n) for n in self.page if n[1].get("data-number") == name and n[1]["class"] == look)

    def __getitem__(self, name):
        text = self.text(name.removeprefix("start."), "fixed" if name.startswith("start.") else "live")
        if text.startswith("("):
            return np.array(re.findall(r"\d+", text), int)
        number, _, unit = re.sub(r"^10(?=[⁻¹²³])", "1e", text).replace("×10", "e").translate(PLAIN).partition(" ")
        return float(number) * {"kB": 1e3, "MB": 1e6, "GB": 1e9}.get(unit, 1)


def visit(monkeypatch):
    # Drawing a tab's charts takes longer than all the rest, and nobody looks at them here.
    monkeypatch.setattr("latticeviz.dashboard.sheets.tabs.laid_out", lambda charts, theme: None)
    student = Student()
    yield student
    student.session.close()
