"""Follows the tutorial in a browser, and writes its pictures."""

import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

from tests.manual.snippets import blocks, run_commands
from tests.servers import Server, chromium
from tests.support import ROOT

WIDTH = 1100


def save(page, name, top, height):
    clip = {"x": 0, "y": top, "width": WIDTH, "height": height}
    page.screenshot(path=ROOT / f"docs/pictures/{name}.png", full_page=True, clip=clip)


def top_of(page, selector):
    return page.locator(selector).first.evaluate("element => element.getBoundingClientRect().top + scrollY") - 15


def follow(page, server, folder):
    commands = blocks(ROOT / "docs/tutorial.md", "sh")
    run_commands(commands[0], folder, server)
    page.goto(server.url)
    page.set_input_files("input[type=file]", folder / "simulated-lagging-margin.csv")
    page.wait_for_selector("#preview table")
    save(page, "upload", top_of(page, "#upload"), 720)
    page.get_by_role("button", name="Run the analysis").click()
    page.wait_for_selector("body[data-charts]")
    save(page, "report", 0, 1370)
    page.get_by_role("button", name="Which margin would have held?").click()
    page.wait_for_selector("body[data-charts] #remedy")
    save(page, "remedy", top_of(page, "#remedy"), 610)
    page.get_by_role("button", name="Start a monitor").click()
    page.wait_for_url("**/monitors/*")
    start = f"API={server.url}/api/v1; MONITOR={page.url.rpartition('/')[2]}\n"
    run_commands(start + commands[-1].partition("\n")[2], folder, server)
    page.reload()
    page.wait_for_selector("body[data-charts]")
    save(page, "monitor", 0, 720)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, Server(folder) as server, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium())
        follow(browser.new_page(viewport={"width": WIDTH, "height": 900}), server, Path(folder))
