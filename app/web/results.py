"""A finished run's day-by-day series and tables."""

from collections.abc import Mapping
from typing import Any

from fastapi import APIRouter, Response

from app.core.problems import ProblemError
from app.kinds import KINDS
from app.reports import exports
from app.reports.stored import Sheet
from app.runs.rendering import stored_view
from app.runs.service import Service
from app.storage import runs
from app.web.dependencies import Reader, TheService
from app.web.openapi import PROBLEMS, file_response
from marginproof.core.wording import listed, quoted

router = APIRouter(prefix="/api/v1/runs/{run_id}", tags=["results"], responses=PROBLEMS)

XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"


def attachment(content: bytes | str, name: str, media_type: str) -> Response:
    """`name` must be the service's own, never a user's."""
    return Response(content, headers={"Content-Disposition": f'attachment; filename="{name}"'}, media_type=media_type)


def _tables(service: Service, workspace: str, run_id: str) -> Mapping[str, Sheet]:
    run = service.succeeded_run(workspace, run_id)
    return KINDS[run["kind"]].tables(stored_view(run, service.series_of(run_id)))


@router.get("/series", summary="List a run's day-by-day series")
def list_series(run_id: str, caller: Reader, service: TheService) -> list[str]:
    service.state(caller.workspace, run_id)
    with service.database.read() as connection:
        return runs.series_names(connection, run_id)


@router.get("/series/{name}", response_model=dict[str, Any], summary="Get one series, as columns")
def get_series(run_id: str, name: str, caller: Reader, service: TheService) -> Response:
    service.state(caller.workspace, run_id)
    return Response(service.series_of(run_id)(name), media_type="application/json")


@router.get("/tables", summary="List a run's tables")
def list_tables(run_id: str, caller: Reader, service: TheService) -> list[str]:
    return list(_tables(service, caller.workspace, run_id))


@router.get("/tables.xlsx", summary="Export every table as a workbook", **file_response(XLSX))
def export_workbook(run_id: str, caller: Reader, service: TheService) -> Response:
    workbook = exports.as_xlsx(_tables(service, caller.workspace, run_id))
    return attachment(workbook, f"marginproof-{run_id[:8]}.xlsx", XLSX)


@router.get("/tables/{table}.csv", summary="Export one table as CSV", **file_response("text/csv"))
def export_table(run_id: str, table: str, caller: Reader, service: TheService) -> Response:
    tables = _tables(service, caller.workspace, run_id)
    if table not in tables:
        raise ProblemError(
            f"The run has no table {quoted(table)}.", f"Choose among {listed(list(tables), 30)}.", status=404
        )
    return attachment(exports.as_csv(tables[table]), f"marginproof-{run_id[:8]}-{table}.csv", "text/csv")
