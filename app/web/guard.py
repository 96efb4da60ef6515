"""What every request passes through: checks on its origin and size, security headers, and a line in the log."""

import asyncio
import ipaddress
import secrets
import time
from collections.abc import Callable
from urllib.parse import urlsplit

from starlette.middleware.gzip import GZipMiddleware
from starlette.requests import Request
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app.core import logs
from app.core.problems import OUR_FAULT, STOPPING, ProblemError
from app.core.settings import Settings
from app.web.errors import problem_response

SAFE_METHODS = ("GET", "HEAD", "OPTIONS")
FORM_OVERHEAD_BYTES = 64_000
# Plotly and Swagger UI set styles inline. Scripts come only from this server.
CONTENT_SECURITY_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:; "
    "connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
)
SECURITY_HEADERS = [
    (b"content-security-policy", CONTENT_SECURITY_POLICY.encode()),
    (b"x-content-type-options", b"nosniff"),
    (b"x-frame-options", b"DENY"),
    (b"referrer-policy", b"same-origin"),
    (b"cross-origin-resource-policy", b"same-origin"),
    (b"cache-control", b"private, no-cache"),
]


class Guard:
    def __init__(self, app: ASGIApp, settings: Settings, observe: Callable[[str, str, int, float], None]) -> None:
        self._app, self._settings, self._observe = app, settings, observe
        self._compressing = GZipMiddleware(app, minimum_size=1000, compresslevel=3)
        self._told_of_proxy = False

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        method = scope["method"]
        if method == "HEAD":
            scope = {**scope, "method": "GET"}
        request, started, request_id = Request(scope), time.perf_counter(), secrets.token_hex(8)
        logs.request_id.set(request_id)
        status = received = 0

        async def counting_receive() -> Message:
            nonlocal received
            message = await receive()
            received += len(message.get("body", b""))
            self._check_size(received)
            return message

        async def stamping_send(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                message["headers"] = [*message["headers"], *SECURITY_HEADERS, (b"x-request-id", request_id.encode())]
                if scope["scheme"] == "https":
                    message["headers"].append((b"strict-transport-security", b"max-age=31536000"))
            elif method == "HEAD":
                message["body"] = b""
            await send(message)

        try:
            self._check(request)
            self._notice_proxy(request)
            # Another site could learn a page's secrets from how well they compress beside text of its choosing.
            is_foreign = request.headers.get("sec-fetch-site", "none") not in ("same-origin", "none")
            await (self._app if is_foreign else self._compressing)(scope, counting_receive, stamping_send)
        except asyncio.CancelledError:
            if status:
                raise
            await problem_response(request, STOPPING.problem)(scope, receive, stamping_send)
        except Exception as error:
            if not isinstance(error, ProblemError):
                logs.failure("request crashed")
            problem = (error if isinstance(error, ProblemError) else OUR_FAULT).problem
            if not status:
                await problem_response(request, problem)(scope, receive, stamping_send)
        self._record(scope, method, status, time.perf_counter() - started)

    def _check(self, request: Request) -> None:
        headers = request.headers
        if self._settings.access == "local" and not _is_loopback(headers.get("host", "")):
            # Otherwise a web page could point a name of its own at this machine and read the runs.
            raise ProblemError("This server answers only to its loopback address.", "Open it as localhost.", status=400)
        if request.method not in SAFE_METHODS:
            origin, site = headers.get("origin"), headers.get("sec-fetch-site", "same-origin")
            if site not in ("same-origin", "none") or (origin and origin.partition("://")[2] != headers.get("host")):
                raise ProblemError("The request came from another site.", "Use this site's own form.", status=403)
            if (length := headers.get("content-length", "")).isdecimal():
                self._check_size(int(length))

    def _notice_proxy(self, request: Request) -> None:
        """Uvicorn takes the client's address from a listed proxy's header, and ignores that of any other."""
        forwarded, peer = request.headers.get("x-forwarded-for"), request.client and request.client.host
        if forwarded and peer and peer not in forwarded and not self._told_of_proxy:
            self._told_of_proxy = True
            logs.advice(
                f"Requests come through a proxy at {peer} that is not in FORWARDED_ALLOW_IPS, so its users share one "
                "address's limits, and are taken to be on plain HTTP. If the proxy is yours, list it there."
            )

    def _check_size(self, body_bytes: int) -> None:
        self._settings.limits.check_upload(body_bytes - FORM_OVERHEAD_BYTES)

    def _record(self, scope: Scope, method: str, status: int, seconds: float) -> None:
        # The route's pattern, since the path itself may hold a link's secret.
        route = getattr(scope.get("route"), "path", "other")
        method = method if method in (*SAFE_METHODS, "POST", "PATCH", "DELETE") else "other"
        self._observe(method, route, status, seconds)
        if self._settings.access != "local" or method not in SAFE_METHODS:
            workspace, run_id = scope.get("workspace"), scope.get("path_params", {}).get("run_id")
            run = logs.run_label(run_id, workspace) if workspace and run_id and status < 400 else None
            logs.event("request", method=method, route=route, status=status, ms=round(1000 * seconds), run_id=run)


def _is_loopback(host: str) -> bool:
    try:
        name = urlsplit(f"//{host}").hostname or ""
        return "@" not in host and (name == "localhost" or ipaddress.ip_address(name).is_loopback)
    except ValueError:
        return False
