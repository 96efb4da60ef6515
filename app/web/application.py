import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import partial

from fastapi import FastAPI
from fastapi.staticfiles import StaticFiles

import marginproof
from app.core import logs, paths
from app.core.settings import Settings
from app.monitors.feeds import announce_late
from app.notify.courier import Courier
from app.runs.service import Service
from app.web import (
    analyses,
    dashboard,
    errors,
    exceptions,
    manual,
    monitors,
    operations,
    pages,
    results,
    runs,
    sharing,
    signing_in,
)
from app.web.dependencies import Throttle
from app.web.guard import Guard
from app.web.openapi import describe
from app.web.waiting import Waiter

SWEEP_SECONDS = 1.0
_FEATURES = (runs, monitors, exceptions, analyses, results, sharing, pages, dashboard, manual, signing_in, operations)
ROUTERS = (*(feature.router for feature in _FEATURES), sharing.pages, monitors.of_runs, dashboard.of_runs)


def create_application(settings: Settings) -> FastAPI:
    service = Service(settings)

    @asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        stopping = asyncio.Event()
        sweeper = asyncio.create_task(_sweep_until(stopping, service))
        yield
        stopping.set()
        await sweeper
        service.close()

    application = FastAPI(
        title="marginproof",
        version=marginproof.__version__,
        description="Upload files, wait for the run, read the verdict. Errors are RFC 9457 problem documents.",
        lifespan=lifespan,
        docs_url=None,
        redoc_url=None,
    )
    application.state.service = service
    application.state.throttle = Throttle(settings)
    application.state.waiter = Waiter(service.database)
    application.state.metrics = operations.Metrics(service)
    application.add_middleware(Guard, settings=settings, observe=application.state.metrics.observe)
    errors.install(application)
    for router in ROUTERS:
        application.include_router(router)
    application.mount("/static/swagger", StaticFiles(directory=paths.SWAGGER))
    application.mount("/static/plotly", StaticFiles(directory=paths.PLOTLY.parent))
    application.mount("/static", StaticFiles(directory=paths.STATIC))
    describe(application)
    return application


async def _sweep_until(stopping: asyncio.Event, service: Service) -> None:
    chores = (
        service.sweep,
        partial(announce_late, service.database),
        Courier(service.database, service.settings).dispatch,
    )
    while not stopping.is_set():
        try:
            for chore in chores:
                await asyncio.to_thread(chore)
        except Exception:
            logs.failure("sweep failed")
        waiting = asyncio.create_task(stopping.wait())
        await asyncio.wait([waiting], timeout=SWEEP_SECONDS)
        waiting.cancel()
