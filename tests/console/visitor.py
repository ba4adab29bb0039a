"""A person at a browser."""

from urllib.parse import urlsplit

import numpy
from playwright.sync_api import expect

DESKTOP, PHONE = {"width": 1280, "height": 800}, {"width": 390, "height": 844}


class Visitor:
    def __init__(self, browser, url, size=DESKTOP):
        self.page = page = browser.new_context(viewport=size).new_page()
        self.problems = []
        page.set_default_timeout(30_000)
        for event in ("pageerror", "dialog"):
            page.on(event, self.problems.append)
        page.on("console", lambda line: "Content Security Policy" in line.text and self.problems.append(line.text))
        page.on(
            "request", lambda sent: urlsplit(sent.url).netloc != urlsplit(url).netloc and self.problems.append(sent)
        )
        page.goto(url)
        self.answers = page.get_by_role("log", name="Answers")

    def go(self, screen):
        self.page.get_by_role("link", name=screen).click()
        expect(self.page.locator(f"main.{screen.lower()} .panel").first).to_be_visible()

    def panel(self, name):
        return self.page.get_by_role("region", name=name, exact=True)

    def press(self, name):
        self.page.get_by_role("button", name=name, exact=True).click()

    def pick(self, name):
        self.page.get_by_role("menuitem", name=name).click()

    def train(self, name):
        return self.panel("Trains").locator(f'li[data-train="{name}"]')

    def choose(self, name):
        summary = self.train(name).locator(".summary")
        if summary.get_attribute("aria-expanded") == "false":
            summary.click()

    def grant(self, name, place):
        self.choose(name)
        self.page.get_by_label("Grant as far as").select_option(label=f"To {place}")
        self.press("Grant")

    def point(self, km):
        """At the main, by the ruler's nearest marks, on a line that takes one row."""
        diagram = self.page.get_by_role("application")
        box, rail = diagram.bounding_box(), diagram.locator("path.rail").bounding_box()
        marks = diagram.locator(".ruler text").evaluate_all(
            "marks => marks.map(mark => [Number(mark.textContent.replace('km', '')), Number(mark.getAttribute('x'))])"
        )
        x = numpy.interp(km, *zip(*marks, strict=True)) if km else 1
        diagram.click(position={"x": x, "y": rail["y"] + rail["height"] - box["y"] + 8})

    def send(self, **cells):
        """Fills in the form that is open."""
        form = self.page.get_by_role("dialog")
        for name, cell in cells.items():
            field = form.locator(f"[name={name}]")
            (field.select_option if field.evaluate("field => field.options") else field.fill)(str(cell))
        form.locator("[type=submit]").click()

    def is_told(self, outcome, *words):
        """Waits for the answer, and dismisses it."""
        answer = self.answers.locator(".answer", has_not_text="Waiting for the answer").last
        expect(answer).to_be_visible()
        text = answer.inner_text()
        assert all(each in text for each in (f"{outcome} ·", *words)), text
        answer.get_by_role("button", name="Dismiss").dispatch_event("click")

    def fits(self):
        return self.page.evaluate("document.documentElement.scrollWidth <= innerWidth")
