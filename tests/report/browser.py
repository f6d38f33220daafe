"""Visits a page in headless Chromium. A console message or a request to another place fails the test."""

from contextlib import contextmanager

import pytest

PHONE = {"width": 340, "height": 700}


@contextmanager
def visiting(browser, address, **options):
    problems, site = [], address[: address.rindex("/") + 1]
    page = browser.new_page(**{"locale": "en-GB", "timezone_id": "America/Los_Angeles"} | options)
    page.set_default_timeout(120_000)
    for event in ("console", "pageerror", "dialog"):
        page.on(event, problems.append)
    page.route(lambda url: not url.startswith(site), lambda route: (problems.append(route), route.abort()))
    page.goto(address)
    page.wait_for_selector("body:not([data-drawing])")
    page.problems = problems
    yield page
    page.close()
    assert problems == []


def choose(page, **choices):
    for name, value in choices.items():
        page.eval_on_selector(f"input[name={name}][value='{value}']", "input => input.click()")
    page.wait_for_selector("body:not([data-drawing])")


def texts(page, selector):
    return page.locator(selector).all_text_contents()


def figures(page, selector):
    return [float(text.replace("−", "-").replace(",", "")) for text in texts(page, selector)]


def traces(page, chart):
    """Return what Plotly has drawn, by the traces' names."""
    script = "plot => plot.data.filter(t => t.name && t.x[0] !== null).map(t => [t.name, {x: t.x, y: t.y}])"
    return dict(page.eval_on_selector(f"[data-chart={chart}] .plot", script))


def table(page, chart):
    page.eval_on_selector(f"[data-chart={chart}] .figures", "details => details.open = true")
    page.wait_for_selector(f"[data-chart={chart}] table")
    script = "table => [...table.rows].map(row => [...row.cells].map(cell => cell.textContent))"
    return page.eval_on_selector(f"[data-chart={chart}] table", script)


def printed(values):
    return pytest.approx(values, abs=0.00501)
