"""`python -m worker` runs jobs. `python -m worker ping` tells whether this machine's Celery worker answers."""

import socket
import sys

from app.core import logs
from app.core.settings import Settings
from app.runs.broker import Broker
from app.storage.database import Database
from worker import warm_up

if __name__ == "__main__":
    logs.configure()
    settings = Settings()
    if sys.argv[1:] == ["ping"]:
        sys.exit(
            not Broker(settings, Database(settings, read_only=True)).has_worker(f"marginproof-*@{socket.gethostname()}")
        )
    warm_up.start()
    if settings.broker_url:
        from worker.celery_worker import serve
    else:
        from worker.pool import serve
    serve(settings)
