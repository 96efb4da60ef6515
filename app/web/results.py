"""A finished run's accounts, day-by-day series and tables."""

from collections.abc import Mapping
from typing import Annotated, Any

from fastapi import APIRouter, Path, Query, Response

from app.core.documents import Json
from app.kinds.backtest.accounts import AccountPage, AccountQuery
from app.kinds.backtest.analysis import SeriesResult
from app.reports.stored import encode
from app.runs import accounts, downloads
from app.runs.service import Service
from app.storage import runs
from app.web.attachments import written_attachment
from app.web.dependencies import Reader, TheService
from app.web.openapi import PROBLEMS, file_response

router = APIRouter(prefix="/api/v1/runs/{run_id}", tags=["results"], responses=PROBLEMS)

Member = Annotated[str | None, Query(max_length=500, description="Only this account's detail, and the house's totals.")]
XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"


@router.get("/accounts", response_model=AccountPage, summary="Page, sort and search a backtest's accounts")
def list_accounts(run_id: str, query: Annotated[AccountQuery, Query()], caller: Reader, service: TheService) -> Json:
    return accounts.account_page(service.succeeded_run(caller.workspace, run_id), service.series_of(run_id), query)


@router.get("/accounts/{position}", response_model=SeriesResult, summary="Get one account's result, with every test")
def get_account(
    run_id: str, position: Annotated[int, Path(ge=0, le=10**9)], caller: Reader, service: TheService
) -> Response:
    account = downloads.account(service, service.succeeded_run(caller.workspace, run_id), position)
    return Response(encode(account), media_type="application/json")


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
    return downloads.table_names(service, service.succeeded_run(caller.workspace, run_id))


@router.get("/tables.xlsx", summary="Export every table as a workbook", **file_response(XLSX))
def export_workbook(run_id: str, caller: Reader, service: TheService, member: Member = None) -> Response:
    return export(service, service.succeeded_run(caller.workspace, run_id), None, member)


@router.get("/tables/{table}.csv", summary="Export one table as CSV", **file_response("text/csv"))
def export_table(run_id: str, table: str, caller: Reader, service: TheService, member: Member = None) -> Response:
    return export(service, service.succeeded_run(caller.workspace, run_id), table, member)


def export(service: Service, run: Mapping[Any, Any], table: str | None, member: str | None) -> Response:
    ending, media_type = (".xlsx", XLSX) if table is None else (f"-{table}.csv", "text/csv")
    name, weight = f"marginproof-{run['id'][:8]}{ending}", downloads.weight_of_tables(run)
    return written_attachment(service, weight, name, media_type, downloads.write_tables, dict(run), table, member)
