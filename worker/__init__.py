"""Runs stored jobs: under Celery when a broker is configured, else in a local pool of processes."""

import app  # noqa: F401  It limits the numerical libraries' threads before they load.
