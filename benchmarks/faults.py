"""The fault drills, with 200 runs in flight, on servers that this starts. The full disk needs root."""

import tempfile
from contextlib import closing

from benchmarks.harness import print_table, report_targets
from tests.faults import drill, full_disk, killed_append
from tests.servers import PostgreSQL, Redis

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, closing(PostgreSQL()) as postgresql, closing(Redis()) as redis:
        seen = drill(folder, postgresql, redis, runs=200)
        others = {f"on a full disk, {name}": met for name, met in full_disk(folder).items()}
        for whom in ("the web process", "the append"):
            killed = killed_append(folder, whom, 1000, database_url=postgresql.new_database())
            others |= {f"with {whom} killed, {name}": met for name, met in killed.items()}
    print_table(["Seen", ""], (seen | others).items())
    targets = others | {
        "every result right": seen["right"] == seen["accepted"],
        "no run ended twice": not seen["ended twice"],
        "accepted within 2 s without Redis": seen["seconds to accept without Redis"] < 2,
    }
    report_targets([name for name, met in targets.items() if not met])
