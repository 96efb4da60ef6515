"""Liveness, readiness, metrics and the audit trail."""

from collections.abc import Iterator
from contextlib import suppress
from datetime import timedelta
from typing import Annotated, Literal

import numpy as np
from fastapi import APIRouter, Query, Request, Response
from prometheus_client import CONTENT_TYPE_LATEST, CollectorRegistry, Counter, Histogram, generate_latest
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector
from pydantic import AwareDatetime, BaseModel, Field
from sqlalchemy import func, select
from sqlalchemy.exc import SQLAlchemyError

from app.runs.readiness import faults_by_part
from app.runs.service import Service
from app.storage import audit, deliveries, exceptions, monitors
from app.storage.documents import UNFINISHED, now
from app.storage.schema import runs
from app.web.dependencies import Anyone, Lister, TheService
from app.web.openapi import PROBLEMS, file_response
from app.web.runs import EPOCH

router = APIRouter(tags=["operations"])


class Health(BaseModel):
    status: Literal["ok", "unavailable"]
    checks: dict[str, bool] = {}
    reasons: dict[str, str] = Field({}, description="A sentence for each check that fails.")


@router.get("/healthz", summary="Whether the process answers")
async def healthz() -> Health:
    return Health(status="ok")


@router.get(
    "/readyz", responses=PROBLEMS | {503: {"model": Health}}, summary="Whether an upload would be stored and run now"
)
def readyz(_: Anyone, service: TheService, response: Response) -> Health:
    parts = faults_by_part(service)
    reasons = {part: fault for part, fault in parts.items() if fault}
    response.status_code = 503 if reasons else 200
    checks = {part: part not in reasons for part in parts}
    return Health(status="unavailable" if reasons else "ok", checks=checks, reasons=reasons)


@router.get("/metrics", summary="Prometheus metrics", **file_response("text/plain"))
def metrics(request: Request, _: Anyone) -> Response:
    return Response(generate_latest(request.app.state.metrics.registry), media_type=CONTENT_TYPE_LATEST)


@router.get("/api/v1/audit", responses=PROBLEMS, summary="The workspace's audit trail, newest first")
def audit_trail(
    caller: Lister,
    service: TheService,
    limit: Annotated[int, Query(ge=1, le=1000)] = 100,
    before: Annotated[AwareDatetime | None, Query(description="The `at` of the last entry seen.")] = None,
) -> list[audit.Entry]:
    with service.database.read() as connection:
        return audit.entries(connection, caller.workspace, limit, before and min(max(before, EPOCH), now()))


class Metrics(Collector):
    """Figures on runs come from the database, so they cover every worker and survive a restart."""

    def __init__(self, service: Service) -> None:
        self._database = service.database
        self.registry = registry = CollectorRegistry(auto_describe=False)
        self._requests = Counter("marginproof_requests", "Requests.", ["method", "route", "status"], registry=registry)
        self._seconds = Histogram("marginproof_request_seconds", "Time to answer.", ["route"], registry=registry)
        registry.register(self)

    def observe(self, method: str, route: str, status: int, seconds: float) -> None:
        self._requests.labels(method, route, status).inc()
        self._seconds.labels(route).observe(seconds)

    def collect(self) -> Iterator[GaugeMetricFamily]:
        families = []
        with suppress(SQLAlchemyError):
            families = [*self._of_runs(), *self._of_monitors()]
        yield GaugeMetricFamily("marginproof_database_up", "Whether the database answers.", bool(families))
        yield from families

    def _of_monitors(self) -> Iterator[GaugeMetricFamily]:
        with self._database.read() as connection:
            (alarms, late), counts = (
                monitors.count_alarms_and_late(connection),
                exceptions.open_counts(connection, None),
            )
            failing = deliveries.count_failing(connection)
        yield GaugeMetricFamily("marginproof_alarms", "Monitors whose alarm is raised, unless paused.", alarms)
        yield GaugeMetricFamily("marginproof_late_feeds", "Monitors whose rows are late.", late)
        overdue = sum(overdue for _, overdue in counts.values())
        yield GaugeMetricFamily("marginproof_exceptions_overdue", "Open exceptions past their day.", overdue)
        yield GaugeMetricFamily("marginproof_messages_failing", "Messages that wait to be tried again.", failing)

    def _of_runs(self) -> Iterator[GaugeMetricFamily]:
        by_status = select(runs.c.status, func.count(), func.min(runs.c.created_at)).group_by(runs.c.status)
        lately = select(runs.c.status, runs.c.seconds).where(runs.c.finished_at > now() - timedelta(hours=1))
        with self._database.read() as connection:
            waiting = {row[0]: row for row in connection.execute(by_status.where(runs.c.status.in_(UNFINISHED)))}
            ended = connection.execute(lately).all()
        queued, running = waiting.get("queued"), waiting.get("running")
        yield GaugeMetricFamily("marginproof_queue_depth", "Runs waiting for a worker.", queued[1] if queued else 0)
        yield GaugeMetricFamily("marginproof_runs_running", "Runs under way.", running[1] if running else 0)
        age = (now() - queued[2]).total_seconds() if queued else 0
        yield GaugeMetricFamily("marginproof_queue_age_seconds", "The longest present wait.", age)
        for status in ("succeeded", "failed"):
            count = sum(run.status == status for run in ended)
            yield GaugeMetricFamily(f"marginproof_runs_{status}", f"Runs that {status} in the last hour.", count)
        times = GaugeMetricFamily("marginproof_run_seconds", "Run time in the last hour.", labels=["quantile"])
        seconds = [run.seconds for run in ended if run.seconds is not None]
        for quantile in (0.5, 0.95, 1.0) if seconds else ():
            times.add_metric([str(quantile)], float(np.quantile(seconds, quantile)))
        yield times
