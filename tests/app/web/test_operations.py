import logging
import tempfile
from contextlib import closing

import psycopg
import pytest

from app.core import logs
from app.core.settings import Settings
from tests.site import Site


def test_a_read_only_database_is_not_ready_and_its_code_is_logged(postgresql, caplog):
    url = postgresql.new_database()
    caplog.handler.setFormatter(logs.JsonFormatter())
    with closing(Site(Settings(database_url=url, workers=0))) as site:
        assert site.client.get("/readyz").json() == {"status": "ok", "checks": {"database": True}, "reasons": {}}
        with psycopg.connect(url, autocommit=True) as operator:
            operator.execute(f"ALTER DATABASE {url.rpartition('/')[2]} SET default_transaction_read_only = on")
        site.database.close()
        ready, refused = site.client.get("/readyz"), site.upload()
    assert (ready.status_code, ready.json()["reasons"]) == (503, {"database": "The database is read-only."})
    assert (refused.status_code, refused.json()["code"]) == (503, "database_unwritable")
    assert '"database_code": "25006"' in caplog.text


def test_without_a_temporary_folder_it_is_not_ready_and_says_why(site, tmp_path, monkeypatch):
    run_id = site.finished()["id"]
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "absent"))
    assert site.client.get("/readyz").json()["checks"] == {"database": True, "temporary_folder": False}
    for answer in (site.client.get(f"/api/v1/runs/{run_id}/tables.xlsx"), site.upload(b"1,2\n" * 1_000_000)):
        assert (answer.status_code, "temporary folder" in answer.json()["cause"]) == (503, True)


def test_runs_that_no_worker_takes_make_it_unready(settings):
    with closing(Site(settings, lease_seconds=0)) as site:
        site.upload()
        assert site.client.get("/readyz").json()["checks"] == {"database": True, "worker": False}


@pytest.mark.parametrize("settings", ["sqlite"], indirect=True)
class TestHttp:
    def test_head_answers_as_get_without_the_body(self, site):
        for path in ("/", "/healthz", f"/api/v1/runs/{site.finished()['id']}", "/absent"):
            head, get = site.client.head(path), site.client.get(path)
            assert (head.status_code, head.content) == (get.status_code, b"")
            assert head.headers["content-type"] == get.headers["content-type"]

    def test_responses_are_compressed_except_for_another_site(self, site):
        chart = site.client.get("/static/plotly/plotly.min.js")
        assert chart.num_bytes_downloaded < 0.4 * len(chart.content)
        assert "content-encoding" not in site.client.get("/", headers={"Sec-Fetch-Site": "cross-site"}).headers

    def test_problems_have_codes(self, site):
        answers = [site.client.get("/api/v1/runs/none"), site.upload(seed="x"), site.client.put("/healthz")]
        codes = [answer.json()["code"] for answer in answers] + [site.finished(b"pnl,margin\nx,1\n")["error"]["code"]]
        assert codes == ["not_found", "invalid_option", "method_not_allowed", "invalid_data"]

    def test_an_unlisted_proxy_is_mentioned_once(self, site, caplog):
        with caplog.at_level(logging.WARNING):
            for _ in range(2):
                site.client.get("/healthz", headers={"X-Forwarded-For": "192.0.2.7"})
        assert caplog.text.count("FORWARDED_ALLOW_IPS") == 1
