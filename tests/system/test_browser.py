import pandas as pd
from playwright.sync_api import expect

from tests.samples import CLEAN, frame
from tests.servers import Server

MARKUP = "<a href='/x'>link</a><img src=x onerror=alert(1)>"
expect.set_options(timeout=60_000)


def choose(page, name, content):
    page.set_input_files("input[type=file]", {"name": name, "mimeType": "text/csv", "buffer": content})


def test_drop_preview_correct_and_run(server, page):
    page.goto(server.url)
    content = CLEAN.decode().replace("date,pnl,margin", f"date,pnl,{MARKUP}")
    transfer = page.evaluate_handle(
        "text => { const t = new DataTransfer(); t.items.add(new File([text], 'desk.csv')); return t }", content
    )
    page.dispatch_event(".drop", "drop", {"dataTransfer": transfer})
    expect(page.locator("#messages")).to_contain_text("No column is recognised as Margin")
    page.get_by_label(f"Role of {MARKUP}").select_option("margin")
    expect(page.locator("#messages")).to_contain_text("300 days with")

    page.get_by_label("Confidence", exact=True).first.fill("ninety")
    page.get_by_role("button", name="Run the analysis").click()
    expect(page.locator("#messages")).to_contain_text("Option confidence")
    page.get_by_label("Confidence", exact=True).first.fill("97.5%")
    page.keyboard.press("Enter")
    page.wait_for_selector("body[data-charts]")
    expect(page.locator("h1")).to_contain_text("in 300 days at 97.5%")


def test_a_remedy_is_a_button_that_fills_in_its_field_and_shows_it(server, page):
    page.goto(server.url)
    expect(page.get_by_label("Multiplier")).to_be_visible()
    choose(page, "desk.csv", b"date,pnl,margin\n01/02/2024,-5,3\n01/03/2024,1,3\n")
    page.get_by_role("button", name="Run the analysis").click()
    page.get_by_role("button", name="date_order = mdy").click()
    expect(page.locator("#messages")).to_contain_text("from 2024-01-02 to 2024-01-03")
    expect(page.get_by_label("Date order")).to_have_value("mdy")
    expect(page.get_by_label("Date order")).to_be_in_viewport()


def test_the_downloaded_report_stands_alone_zooms_by_keyboard_and_prints(server, page, tmp_path):
    page.goto(f"{server.url}/runs/{server.run(server.submit(CLEAN))['id']}")
    with page.expect_download() as download:
        page.get_by_role("link", name="Download HTML").click()
    download.value.save_as(tmp_path / "report.html")
    page.context.set_offline(True)
    page.goto((tmp_path / "report.html").as_uri())
    page.wait_for_selector("body[data-charts]")

    def span():
        return page.evaluate(
            "document.querySelector('.plot').layout.xaxis.range.map(Date.parse).reduce((a, b) => b - a)"
        )

    whole = span()
    page.get_by_role("button", name="Zoom in").focus()
    page.keyboard.press("Enter")
    assert 0.45 < span() / whole < 0.55
    assert page.pdf().startswith(b"%PDF")


def test_accounts_sort_open_their_own_reports_and_stay_text_in_charts(server, page):
    accounts = {"Calm": 3, MARKUP: 1.2, "Middling": 2.2}
    rows = pd.concat(frame(confidence_z=z).assign(account=name) for name, z in accounts.items())
    page.goto(f"{server.url}/runs/{server.submit(rows.to_csv(index=False).encode(), simulations=199)}")
    expect(page.locator(".heat-map .rows > span")).to_have_text([MARKUP, "Middling", "Calm"])
    assert page.evaluate("typeof Plotly") == "undefined"
    assert page.locator("main img[src=x], main a[*|href='/x']").count() == 0
    table = page.get_by_role("region", name="Series")
    table.get_by_role("button", name="Exceedances").click()
    assert table.locator("tbody th").all_inner_texts() == [MARKUP, "Middling", "Calm"]
    table.get_by_role("link", name="Middling").click()
    expect(page.locator(".part")).to_contain_text("Middling")


def test_the_names_of_rival_models_stay_text_in_charts(server, page):
    rows = frame().assign(**{f"margin {MARKUP}": frame(confidence_z=1.5).margin})
    page.goto(f"{server.url}/runs/{server.submit(rows.to_csv(index=False).encode(), simulations=199)}")
    page.wait_for_selector("body[data-charts]")
    cheapest = min(page.locator(".plot .point").all(), key=lambda point: point.bounding_box()["x"])
    cheapest.hover(force=True)
    expect(page.locator(".hovertext")).to_contain_text(MARKUP)
    assert page.locator("main img[src=x], main a[*|href='/x']").count() == 0


def test_the_form_works_without_scripts(server, browser):
    page = browser.new_context(java_script_enabled=False).new_page()
    page.goto(server.url)
    choose(page, "pnl.csv", CLEAN)
    page.get_by_role("button", name="Run the analysis").click()
    expect(page.locator("h1")).to_contain_text("3 were expected")


def test_the_api_reference_loads_from_this_host(server, page):
    page.goto(f"{server.url}/docs")
    expect(page.locator("#swagger")).to_contain_text("/api/v1/analyses/backtest")


def test_signing_in_sharing_and_a_monitor(tmp_path, page):
    with Server(tmp_path, access="keys") as server:
        page.goto(server.url)
        page.get_by_label("API key").fill(server.administer("keys", "create", "--workspace", "desk"))
        page.keyboard.press("Enter")
        choose(page, "pnl.csv", CLEAN)
        page.get_by_role("button", name="Run the analysis").click()
        page.get_by_role("link", name="Share").click()
        page.get_by_role("button", name="Make a link").click()
        link = page.locator("#link").inner_text()

        page.get_by_role("link", name="Monitors").click()
        page.get_by_label("Name").fill("Rates")
        page.get_by_role("button", name="Create").click()
        choose(page, "days.csv", frame(confidence_z=1.3).to_csv(index=False).encode())
        page.get_by_role("button", name="Append").click()
        expect(page.locator(".sentence")).to_contain_text("The alarm was raised")

        page.get_by_role("button", name="Sign out").click()
        expect(page.locator("h1")).to_have_text("Sign in")
        page.goto(link)
        expect(page.locator("h1")).to_contain_text("3 were expected")
