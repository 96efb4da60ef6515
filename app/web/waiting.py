"""Long polls. However many wait, one query at a time watches for them all."""

import asyncio
from collections import defaultdict
from contextlib import suppress
from itertools import chain

from sqlalchemy.exc import SQLAlchemyError

from app.storage import runs
from app.storage.database import Database

CHECK_SECONDS = 0.1


class Waiter:
    def __init__(self, database: Database) -> None:
        self._database = database
        self._waiting: dict[str, set[asyncio.Event]] = defaultdict(set)
        self._watcher: asyncio.Task[None] | None = None
        self._stopping = False

    async def until_ended(self, run_id: str, seconds: float) -> None:
        if self._stopping:
            return
        ended = asyncio.Event()
        self._waiting[run_id].add(ended)
        if not self._watcher or self._watcher.done():
            self._watcher = asyncio.create_task(self._watch())
        try:
            with suppress(TimeoutError):
                await asyncio.wait_for(ended.wait(), seconds)
        finally:
            self._waiting[run_id].discard(ended)
            if not self._waiting[run_id]:
                del self._waiting[run_id]

    def release_all(self) -> None:
        self._stopping = True
        for ended in chain.from_iterable(self._waiting.values()):
            ended.set()

    async def _watch(self) -> None:
        while self._waiting:
            watched = set(self._waiting)
            with suppress(SQLAlchemyError):
                for run_id in watched - await asyncio.to_thread(self._unfinished, watched):
                    for ended in self._waiting.get(run_id, ()):
                        ended.set()
            await asyncio.sleep(CHECK_SECONDS)

    def _unfinished(self, run_ids: set[str]) -> set[str]:
        with self._database.read() as connection:
            return runs.still_unfinished(connection, run_ids)
