import shutil
from contextlib import closing

import hypothesis
import pytest
from playwright.sync_api import sync_playwright

from app.core.settings import Settings
from tests import servers
from tests.site import Site
from tests.support import unavailable

hypothesis.settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=hypothesis.HealthCheck
)
hypothesis.settings.load_profile("seeded")


def pytest_collection_modifyitems(items):
    """The slowest files go first, so that no worker is left alone with one at the end."""
    items.sort(key=lambda item: item.path.parent.name not in ("system", "manual"))


@pytest.fixture(scope="session")
def postgresql():
    if not servers.postgresql_programs():
        unavailable("PostgreSQL (initdb) is not installed")
    with closing(servers.PostgreSQL()) as server:
        yield server


@pytest.fixture
def redis():
    if not shutil.which("redis-server"):
        unavailable("Redis (redis-server) is not installed")
    with closing(servers.Redis()) as server:
        yield server


@pytest.fixture
def small_disk():
    if not servers.can_mount():
        pytest.skip("only root may mount a small file system")
    return servers.small_disk


@pytest.fixture(params=["sqlite", "postgresql"])
def settings(request, tmp_path):
    """Settings for a new, empty database of each sort."""
    url = request.getfixturevalue("postgresql").new_database() if request.param == "postgresql" else None
    return Settings(data_dir=tmp_path, database_url=url, workers=0)


@pytest.fixture
def site(settings):
    with closing(Site(settings)) as site:
        yield site


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    """The embedded default."""
    with servers.Server(tmp_path_factory.mktemp("server")) as running:
        yield running


@pytest.fixture(scope="module")
def browser():
    program = servers.chromium()
    if not program:
        unavailable("Chromium is not installed")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@pytest.fixture
def page(browser):
    """A page that fails its test on a script error, a breach of the content policy, or a request to another host."""
    with closing(browser.new_context(viewport={"width": 1280, "height": 900})) as context:
        page, faults = context.new_page(), []
        page.set_default_timeout(90_000)
        page.on("pageerror", faults.append)
        page.on("console", lambda line: "Content Security Policy" in line.text and faults.append(line.text))
        local = ("http://127.0.0.1:", "file:", "data:", "blob:")
        page.on("request", lambda request: request.url.startswith(local) or faults.append(request.url))
        yield page
        assert not faults
