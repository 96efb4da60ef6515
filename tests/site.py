"""The application inside the test's own process, with runs executed on demand."""

from fastapi.testclient import TestClient

from app.storage import credentials
from app.web.application import create_application
from tests.samples import CLEAN
from worker.execution import execute_next


class Site:
    def __init__(self, settings, **changes):
        self.settings = settings.model_copy(update=changes)
        self.application = create_application(self.settings)
        self.service = self.application.state.service
        self.database = self.service.database
        self.database.migrate()
        self.client = self.client_with()

    def client_with(self, key=None):
        headers = {"Authorization": f"Bearer {key}"} if key else {}
        return TestClient(self.application, "http://127.0.0.1", headers=headers, follow_redirects=False)

    def new_key(self, workspace, read_only=False, **traits):
        with self.database.write() as connection:
            return credentials.create_key(connection, workspace, read_only, **traits)

    def upload(self, content=CLEAN, client=None, headers=None, name="pnl.csv", **options):
        post = (client or self.client).post
        return post(
            "/api/v1/analyses/backtest",
            files={"file": (name, content)},
            data={"simulations": 99} | options,
            headers=headers,
        )

    def work(self):
        while execute_next(self.database, self.settings):
            pass

    def finished(self, content=CLEAN, client=None, **options):
        accepted = self.upload(content, client, **options)
        assert accepted.status_code == 202, accepted.text
        self.work()
        return (client or self.client).get(accepted.headers["location"]).json()

    def close(self):
        self.service.close()
