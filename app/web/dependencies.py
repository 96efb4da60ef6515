"""What routes ask for: the service, and a caller with the right to read or write.

These are coroutines because FastAPI would give a plain function a thread of its own.
"""

import ipaddress
import secrets
from contextlib import suppress
from typing import Annotated

import limits
from fastapi import Depends, Header, Request
from fastapi.security import HTTPBearer
from sqlalchemy.exc import SQLAlchemyError
from starlette.concurrency import run_in_threadpool

from app.core.access import LOCAL, PUBLIC, Caller
from app.core.problems import ProblemError
from app.core.settings import Settings
from app.kinds import KINDS
from app.kinds.kind import Kind
from app.runs.service import Service
from app.storage import credentials
from app.web.submissions import form_of
from marginproof.core.wording import listed, quoted

SESSION_COOKIE = "marginproof_session"
UNGUESSABLE_LENGTH = 32
ONLY_APPENDS = ProblemError("This key may only append new rows.", "Use a key made without --append-only.", status=403)


class Throttle:
    """Counted in this process's memory, so that it works while Redis is down."""

    def __init__(self, settings: Settings) -> None:
        self._counter = limits.strategies.SlidingWindowCounterRateLimiter(limits.storage.MemoryStorage())
        rates = {"requests": settings.request_rate, "uploads": settings.upload_rate}
        self._rates = {what: limits.parse(rate) for what, rate in rates.items() if rate}

    def count(self, what: str, who: str) -> None:
        if (rate := self._rates.get(what)) and not self._counter.hit(rate, what, who):
            raise ProblemError(f"Too many {what}: the limit is {rate}.", "Wait a little, then try again.", status=429)


def address_of(request: Request) -> str:
    """For IPv6 its /64, since one machine commonly has all of that."""
    host = request.client.host if request.client else ""
    try:
        address = ipaddress.ip_address(host)
    except ValueError:
        return host
    if isinstance(address, ipaddress.IPv4Address):
        return host
    return str(address.ipv4_mapped or ipaddress.IPv6Network((int(address), 64), strict=False))


async def _service(request: Request) -> Service:
    return request.app.state.service


async def _anyone(request: Request) -> None:
    request.app.state.throttle.count("requests", address_of(request))


def _identify(request: Request, service: Service) -> Caller | None:
    scheme, _, key = request.headers.get("authorization", "").partition(" ")
    with service.database.read() as connection:
        if scheme.lower() == "bearer":
            caller = credentials.caller_with_key(connection, key.strip())
        else:
            secret = request.cookies.get(SESSION_COOKIE)
            caller = credentials.caller_with_session(connection, secret) if secret else None
    if caller and caller.was_idle:
        with suppress(SQLAlchemyError), service.database.write() as connection:  # Reading must work on a full disk.
            credentials.note_use(connection, caller.actor)
    return caller


def _throttled_as(request: Request, caller: Caller | None) -> str:
    return caller.actor if caller and caller.actor not in (LOCAL, PUBLIC) else address_of(request)


class _Reader(HTTPBearer):
    """A subclass only so that OpenAPI shows the scheme."""

    async def __call__(self, request: Request) -> Caller:  # type: ignore[override]
        service = request.app.state.service
        access = service.settings.access
        if access == "keys":
            caller = await run_in_threadpool(_identify, request, service)
        else:
            network = credentials.hashed(address_of(request))[:16] if access == PUBLIC else None
            caller = Caller(access, access, network=network)
        request.app.state.throttle.count("requests", _throttled_as(request, caller))
        if not caller:
            raise ProblemError(
                "A valid key is needed.", "Send it as Authorization: Bearer KEY, or sign in.", status=401
            )
        if caller.append_only and (request.method, request.scope["route"].name) != ("POST", "append_rows"):
            raise ONLY_APPENDS
        request.scope["workspace"] = caller.workspace
        return caller


TheService = Annotated[Service, Depends(_service)]
Anyone = Annotated[None, Depends(_anyone)]
Reader = Annotated[Caller, Depends(_Reader(scheme_name="key", description="Needed when access is keys."))]


async def _deliberate(request: Request, caller: Reader) -> Caller:
    """A cookie alone does not show that its owner meant the request."""
    if caller.csrf_token:
        sent = request.headers.get("x-csrf-token") or (await form_of(request)).get("csrf_token")
        if not isinstance(sent, str) or not secrets.compare_digest(
            credentials.hashed(sent), credentials.hashed(caller.csrf_token)
        ):
            raise ProblemError("The form's token is missing or stale.", "Reload the page and try again.", status=403)
    return caller


Deliberate = Annotated[Caller, Depends(_deliberate)]


async def _writer(request: Request, caller: Deliberate) -> Caller:
    if caller.read_only:
        raise ProblemError("This key may only read.", "Use a key made without --read-only.", status=403)
    request.app.state.throttle.count("uploads", _throttled_as(request, caller))
    return caller


async def _lister(caller: Reader) -> Caller:
    if not caller.may_list:
        raise ProblemError("A public site lists nothing.", "Use the link that you were given.", status=404)
    return caller


Writer = Annotated[Caller, Depends(_writer)]
Lister = Annotated[Caller, Depends(_lister)]


async def _idempotency_key(
    caller: Reader,
    idempotency_key: Annotated[
        str | None, Header(max_length=255, description="Repeating a request with the same key creates nothing new.")
    ] = None,
) -> str | None:
    # Strangers share the public workspace, where a key that another could guess would hand over the data.
    guessable = not caller.may_list and len(idempotency_key or "") < UNGUESSABLE_LENGTH
    return credentials.hashed(idempotency_key) if idempotency_key and not guessable else None


IdempotencyKey = Annotated[str | None, Depends(_idempotency_key)]


def kind_named(name: str) -> Kind:
    if name not in KINDS:
        raise ProblemError(
            f"There is no analysis {quoted(name)}.", f"Choose among {listed(list(KINDS), 20)}.", status=404
        )
    return KINDS[name]
