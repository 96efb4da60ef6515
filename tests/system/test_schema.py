import subprocess

from tests.samples import CLEAN, frame
from tests.servers import COMMAND, Server

CHECKS = "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance"


def test_schemathesis_finds_no_crash_and_no_departure_from_the_schema(tmp_path, postgresql):
    with Server(
        tmp_path, database_url=postgresql.new_database(), workers=1, access="keys", upload_rate="9999/minute"
    ) as web:
        authorization = f"Bearer {web.administer('keys', 'create', '--workspace', 'team')}"
        web.client.headers["Authorization"] = authorization
        run_id = web.run(web.submit(CLEAN, simulations=99))["id"]
        monitor_id = web.client.post("/api/v1/monitors", json={"simulations": 99}).json()["id"]
        web.client.post(f"/api/v1/monitors/{monitor_id}/rows", json={"rows": frame().to_dict("records")})
        web.client.get(f"/api/v1/monitors/{monitor_id}/status", params={"wait": 60})
        # Real ids, so that the answers of a finished run and a live monitor are checked too.
        parameters = f'[parameters]\n"path.run_id" = "{run_id}"\n"path.monitor_id" = "{monitor_id}"\n"query.wait" = 0\n'
        (tmp_path / "schemathesis.toml").write_text(parameters)
        common = [
            COMMAND.with_name("schemathesis"),
            "run",
            f"{web.url}/openapi.json",
            "--checks",
            CHECKS,
            "--seed",
            "1",
        ]
        common += [
            "--header",
            f"Authorization: {authorization}",
            "--max-examples",
            "12",
            "--phases",
            "examples,fuzzing",
        ]
        for selection in ("--exclude-method", "--include-method"):
            arguments = [*common, selection, "DELETE", "--suppress-health-check", "all"]
            done = subprocess.run(arguments, cwd=tmp_path, capture_output=True, text=True)
            assert done.returncode == 0, done.stdout[-6000:] + done.stderr
        assert "crashed" not in web.log.read_text()
