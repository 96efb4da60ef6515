"""Waking Celery workers. A message that is lost costs only time: the sweep sends it again."""

from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor

from celery import Celery

from app.core import logs
from app.core.settings import Settings

TASK = "marginproof.execute_run"
TIMEOUT_SECONDS = 2


def celery_application(settings: Settings) -> Celery:
    application = Celery("marginproof", broker=settings.broker_url, set_as_current=False)
    application.conf.update(
        task_default_queue="marginproof",
        task_ignore_result=True,
        task_publish_retry=False,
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


class Broker:
    def __init__(self, settings: Settings) -> None:
        self._celery = celery_application(settings)
        self._sender = ThreadPoolExecutor(1, "broker")

    def wake(self, run_ids: Iterable[str]) -> None:
        """Returns at once, so that no request waits for the broker."""
        self._sender.submit(self._send, list(run_ids))

    def _send(self, run_ids: list[str]) -> None:
        try:
            for run_id in run_ids:
                self._celery.send_task(TASK, [run_id], argsrepr="(run)")
        except Exception:
            logs.failure("broker unreachable")

    def is_reachable(self) -> bool:
        try:
            with self._celery.connection_for_write() as connection:
                return bool(connection.default_channel.client.ping())
        except Exception:
            return False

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
