"""The fault drill with 200 runs in flight, on a PostgreSQL, a Redis and a Celery worker that this starts."""

import tempfile
from contextlib import closing

from benchmarks.harness import print_table, report_targets
from tests.faults import drill
from tests.servers import PostgreSQL, Redis

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, closing(PostgreSQL()) as postgresql, closing(Redis()) as redis:
        seen = drill(folder, postgresql, redis, runs=200)
    print_table(["Seen", ""], seen.items())
    targets = {
        "every result right": seen["right"] == seen["accepted"],
        "no run ended twice": not seen["ended twice"],
        "accepted within 2 s without Redis": seen["seconds to accept without Redis"] < 2,
    }
    report_targets([name for name, met in targets.items() if not met])
