"""A member's report holds nothing of any other member, wherever one looks."""

import io
import re
import zipfile
from contextlib import closing

import pandas as pd
import pytest

from app.core import paths
from app.core.settings import Settings
from app.web.application import ROUTERS
from tests.samples import frame
from tests.site import Site

OURS, OTHERS = "Ours", ("Zebrafish", "Quokka", "Axolotl")
LIBRARY = paths.PLOTLY.read_text().replace("</script", "<\\/script")


def members():
    """The others fail, draw warnings and have figures of their own. The house's largest loss, a total, is ours."""
    tables = {name: frame(300, seed, 1.2) for seed, name in enumerate(OTHERS, 1)}
    tables = {name: rows.assign(pnl=rows.pnl + 0.00137, margin=rows.margin + 0.00731) for name, rows in tables.items()}
    tables[OTHERS[0]].loc[100:150, "margin"] = 0
    ours = frame(300, 0, 2.4)
    ours.loc[[10, 200], "pnl"] = -30_000
    return {OURS: ours} | tables


def layouts():
    tables = members()
    long = pd.concat(rows.assign(member=name) for name, rows in tables.items())
    wide = pd.concat([rows.set_index("date").add_prefix(f"{name} ") for name, rows in tables.items()], axis=1)
    return {
        "long": ({"house.csv": long}, {"where": f"member:{OURS},{','.join(OTHERS)}"}, OURS),
        "wide": ({"house.csv": wide.reset_index()}, {"ignore_columns": "Axolotl pnl,Axolotl margin"}, OURS),
        "a file each": ({f"{name}.csv": rows for name, rows in reversed(tables.items())}, {}, f"{OURS}.csv"),
    }


def text_of(response):
    if response.content.startswith(b"PK"):
        with zipfile.ZipFile(io.BytesIO(response.content)) as book:
            return " ".join(book.read(name).decode() for name in book.namelist())
    return response.text.replace(LIBRARY, "")


@pytest.mark.parametrize(("files", "options", "member"), layouts().values(), ids=layouts())
def test_nothing_of_another_member_is_reached(tmp_path, files, options, member):
    with closing(Site(Settings(data_dir=tmp_path, workers=0, access="keys"))) as site:
        owner, anyone = site.client_with(site.new_key("house")[1]), site.client_with()
        parts = [("file", (name, rows.to_csv(index=False))) for name, rows in files.items()]
        options = options | {"preset": "cftc-futures", "simulations": 99}
        run_id = owner.post("/api/v1/analyses/backtest", files=parts, data=options).json()["id"]
        site.work()
        api, page = f"/api/v1/runs/{run_id}", f"/runs/{run_id}"
        whole = owner.get(api).json()["result"]
        theirs = [one for one in whole["series"] if one["account"] != member]
        figures = [str(one[name])[:7] for one in theirs for name in ("margin_factor", "addon_to_target") if one[name]]
        forbidden = re.compile("|".join([*OTHERS, r"\.\d\d(137|731)\b", *map(re.escape, figures)]))
        assert forbidden.search(owner.get(page).text) and forbidden.search(text_of(owner.get(f"{api}/tables.xlsx")))

        tables = re.findall(r"/tables/\w+\.csv", owner.get(page, params={"member": member}).text)
        downloads = [f"{page}/report.html", f"{page}/report.json", *(api + rest for rest in ("/tables.xlsx", *tables))]
        answers = [owner.get(path, params={"member": member}) for path in downloads]
        token = owner.post(f"{api}/shares", json={"member": member}).json()["url"].rpartition("/")[2]
        shared = [route.path for router in ROUTERS for route in router.routes if "{token}" in route.path]
        queries = ({}, {"member": OTHERS[1]}, {"part": "1"}, {"q": OTHERS[1][:3], "sort": "name"})
        answers += [anyone.get(path.format(token=token), params=query) for path in shared for query in queries]
        for answer in answers:
            assert (answer.status_code, forbidden.search(text_of(answer))) == (200, None), answer.url
            assert run_id not in text_of(answer)
        result = answers[1].json()["result"]
        assert [one["account"] for one in result["series"]] == [member]
        assert result["house"][0]["exceedances"] == sum(one["exceedances"] for one in whole["series"])
        assert result["disclosures"] == whole["disclosures"]
        assert owner.post(f"{api}/shares", json={"member": "Nobody"}).status_code == 404
