"""The deployed form: a Celery worker whose messages only say that some run waits."""

import os
from functools import cache

from celery import signals

from app.core import logs
from app.core.settings import Settings
from app.runs.broker import TASK, Broker, celery_application
from app.runs.processes import stop_with_parent
from app.storage.database import Database
from worker.execution import execute_next
from worker.heartbeat import Presence


def serve(settings: Settings) -> None:
    application = celery_application(settings)
    application.conf.update(
        # A busy process must not hold back messages that an idle one could take.
        task_acks_late=True,
        worker_prefetch_multiplier=1,
        worker_cancel_long_running_tasks_on_connection_loss=False,
        task_time_limit=settings.job_seconds + 60,  # Behind the heartbeat's own limit, should that thread be starved.
        worker_proc_alive_timeout=40,  # A child first reports to the database, which may keep it waiting.
        broker_connection_retry_on_startup=True,
        broker_connection_max_retries=None,
        broker_transport_options={
            name: value for name, value in application.conf.broker_transport_options.items() if name != "max_retries"
        },
    )

    @cache
    def own() -> tuple[Database, Broker, Presence]:  # Opened in each child, since connections do not survive a fork.
        database = Database(settings)
        return database, Broker(settings, database), Presence(database, settings)

    def execute(*_: str) -> None:  # An earlier release's messages name a run.
        database, broker, _presence = own()
        try:
            if execute_next(database, settings):
                broker.top_up()
        except Exception:  # Celery would log the exception's text. The sweep wakes a worker again.
            logs.failure("run could not be claimed or stored")

    def begin(**_: object) -> None:
        stop_with_parent(supervisor)
        own()

    application.task(name=TASK)(execute)
    supervisor = os.getpid()
    signals.setup_logging.connect(lambda **_: logs.configure(), weak=False)
    signals.worker_process_init.connect(begin, weak=False)
    signals.worker_process_shutdown.connect(lambda **_: own()[2].close(), weak=False)
    signals.worker_ready.connect(lambda **_: logs.event("worker ready"), weak=False)
    flags = [f"--concurrency={max(settings.workers, 1)}", f"--hostname=marginproof-{supervisor}@%h"]
    application.start(["--quiet", "worker", *flags, "--without-gossip", "--without-mingle", "--without-heartbeat"])
