"""Delivering what is owed, at least once. Each destination has its own thread, so one that hangs holds up no other."""

import threading

from app.core import logs
from app.core.settings import Settings
from app.notify.sending import TIMEOUT_SECONDS, send
from app.storage import deliveries, events
from app.storage.database import Database


class Courier:
    def __init__(self, database: Database, settings: Settings) -> None:
        self._database, self._settings = database, settings
        self._threads: dict[str, threading.Thread] = {}

    def dispatch(self) -> None:
        """Returns at once."""
        if self._settings.access == "public":
            return
        self._threads = {key: thread for key, thread in self._threads.items() if thread.is_alive()}
        with self._database.read() as connection:
            due = deliveries.destinations_due(connection, self._threads)
        for destination_id in due:
            self._threads[destination_id] = threading.Thread(target=self._serve, args=(destination_id,), daemon=True)
            self._threads[destination_id].start()

    def _serve(self, destination_id: str) -> None:
        try:
            while self._deliver_one(destination_id):
                pass
        except Exception:
            logs.failure("delivery interrupted", destination_id=destination_id)

    def _deliver_one(self, destination_id: str) -> bool:
        """Whether to go on to the next."""
        with self._database.write() as connection:
            delivery = deliveries.claim(connection, destination_id, TIMEOUT_SECONDS + self._settings.lease_seconds)
            message = events.of_message(connection, delivery["message_id"]) if delivery else []
        if not delivery:
            return False
        failure = send(delivery, message, self._settings.base_url)
        with self._database.write() as connection:
            deliveries.settle(connection, delivery, failure)
        logs.event(
            "message not delivered" if failure else "message delivered",
            message_id=delivery["message_id"],
            destination_id=destination_id,
            failure=failure,
        )
        return not failure
