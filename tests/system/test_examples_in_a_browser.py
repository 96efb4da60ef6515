import pytest

from app.kinds import KINDS


@pytest.mark.parametrize("kind", KINDS.values(), ids=KINDS)
def test_each_kinds_example_runs_from_the_home_page_and_fits_a_phone(server, page, kind):
    page.set_viewport_size({"width": 375, "height": 700})
    page.goto(f"{server.url}/?kind={kind.name}")
    assert page.evaluate("document.documentElement.scrollWidth") <= 375
    page.get_by_role("button", name=kind.examples[0].title).click()
    page.wait_for_selector("body[data-charts]")
    run = server.run(page.url.rsplit("/", 1)[1])
    assert page.locator("h1").inner_text() == run["result"]["verdict"]["summary"]
    assert page.locator(".chart").count() == page.locator(".chart .plot-container").count() > 0
    assert page.evaluate("document.documentElement.scrollWidth") <= 375
