"""Waking Celery workers. A message names no run, so a few serve any queue, and one that is lost costs only time."""

import ssl
import threading
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from celery import Celery
from celery.loaders.app import AppLoader
from kombu import Exchange, Queue
from kombu.utils.url import url_to_parts

from app.core import logs
from app.core.settings import Settings
from app.storage import turns
from app.storage.database import Database

TASK = "marginproof.execute_run"
QUEUE = "marginproof"
TIMEOUT_SECONDS = 2


class _Loader(AppLoader):  # type: ignore[misc]
    def import_from_cwd(self, module: str, imp: Any = None, package: str | None = None) -> Any:
        """Celery's own puts the working folder first on the path."""
        return self.import_module(module, package)


def celery_application(settings: Settings) -> Celery:
    assert settings.broker_url
    url, tls = _with_verification(settings.broker_url)
    application = Celery("marginproof", broker=url, loader=_Loader, set_as_current=False, fixups=[])
    application.conf.update(
        task_default_queue=QUEUE,
        # RabbitMQ drops a consumer that leaves a message unacknowledged for half an hour, as a long job would.
        task_queues=[Queue(QUEUE, Exchange(QUEUE), QUEUE, no_ack=_is_amqp(settings))],
        task_ignore_result=True,
        task_publish_retry=False,
        broker_use_ssl=tls,
        broker_connection_timeout=TIMEOUT_SECONDS,
        broker_transport_options={
            # Without these, publishing to a stalled Redis hangs.
            "socket_timeout": TIMEOUT_SECONDS,
            "socket_connect_timeout": TIMEOUT_SECONDS,
            "max_retries": 0,
            "visibility_timeout": 2 * settings.job_seconds + 600,
        },
    )
    return application


def _is_amqp(settings: Settings) -> bool:
    return "amqp" in str(settings.broker_url).partition("://")[0]


def _with_verification(url: str) -> tuple[str, dict[str, Any] | None]:
    """The address and Celery's TLS settings. Left to itself it accepts any certificate."""
    parts = url_to_parts(url)
    if parts.scheme == "rediss" and "ssl_cert_reqs" not in parts.query:
        return f"{url}{'&' if parts.query else '?'}ssl_cert_reqs=required&ssl_check_hostname=true", None
    if parts.scheme == "amqps":
        return url, {"cert_reqs": ssl.CERT_REQUIRED, "server_hostname": parts.hostname}
    return url, None


class Broker:
    def __init__(self, settings: Settings, database: Database) -> None:
        self._settings, self._database = settings, database
        self._celery = celery_application(settings)
        self._sender = ThreadPoolExecutor(1, "broker")
        self._due = threading.Lock()

    def wake(self) -> None:
        """Returns at once, so that no request waits for the broker. Calls that come meanwhile count as one."""
        if self._due.acquire(blocking=False):
            self._sender.submit(self._wake_when_due)

    def _wake_when_due(self) -> None:
        self._due.release()
        self.top_up()

    def top_up(self) -> None:
        """Have a message wait for each worker that has something to do."""
        try:
            with self._database.read() as connection:
                queued, workers = turns.count_queued(connection), max(turns.count_workers(connection), 1)
            if not queued:
                return
            # RabbitMQ deals messages out in turn, to busy workers too, so each gets one that soon lapses.
            wanted, expires = (workers, self._settings.resend_seconds) if _is_amqp(self._settings) else (queued, None)
            with self._celery.connection_for_write() as broker:
                queue = self._celery.amqp.queues[QUEUE](broker.default_channel)
                for _ in range(min(wanted, workers) - queue.queue_declare().message_count):
                    self._celery.send_task(TASK, connection=broker, expires=expires)
        except Exception:
            logs.failure("broker unreachable")

    def is_reachable(self) -> bool:
        try:
            with self._celery.connection_for_write() as connection:
                self._celery.amqp.queues[QUEUE](connection.default_channel).queue_declare()
        except Exception:
            logs.failure("broker unreachable")
            return False
        return True

    def has_worker(self, pattern: str = "*") -> bool:
        try:
            with self._celery.connection_for_write() as connection:
                return bool(
                    self._celery.control.ping(
                        timeout=2, limit=1, connection=connection, pattern=pattern, matcher="glob"
                    )
                )
        except Exception:
            return False

    def close(self) -> None:
        self._sender.shutdown(wait=False, cancel_futures=True)
