from app.kinds.backtest.heat_map import ABSENT, MAX_ACCOUNTS, SHADES, accounts_by_date


def drawn(**accounts):
    starts = [f"2024-01-{day + 1:02}" for day in range(len(next(iter(accounts.values()))))]
    stored = {"accounts": list(accounts), "exceedances": list(accounts.values()), "from": starts, "days_each": 1}
    return accounts_by_date(stored)


def test_cells_and_absences_sit_in_their_columns_and_the_worst_account_leads():
    weak, late = drawn(late=[None, None, 1.0, 0.0, None], weak=[0.0, 2.0, 0.0, 0.0, 1.0])["rows"]
    assert weak["name"] == "weak"
    assert {cell["column"]: cell["shade"] for cell in late["cells"]} == {0: ABSENT, 1: ABSENT, 2: SHADES[0], 4: ABSENT}
    assert [(cell["column"], cell["from"], cell["count"]) for cell in weak["cells"]] == [
        (1, "2024-01-02", 2),
        (4, "2024-01-05", 1),
    ]


def test_the_legend_gives_every_count_the_shade_of_its_cell():
    for highest in range(1, 23):
        heat_map = drawn(only=[float(count) for count in range(highest + 1)])
        promised = {count: shade for shade, fewest, most in heat_map["legend"] for count in range(fewest, most + 1)}
        assert {cell["count"]: cell["shade"] for cell in heat_map["rows"][0]["cells"]} == promised


def test_a_large_house_without_exceedances_is_drawn():
    heat_map = drawn(**{f"M{number}": [0.0, 0.0] for number in range(100)})
    assert (len(heat_map["rows"]), heat_map["legend"]) == (MAX_ACCOUNTS, [(SHADES[0], 1, 1)])
