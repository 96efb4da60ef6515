import socket

import uvicorn

from app.core.settings import Settings
from app.web.application import create_application


class Server(uvicorn.Server):
    def __init__(self, settings: Settings) -> None:
        self._application = create_application(settings)
        super().__init__(
            uvicorn.Config(
                self._application, log_config=None, access_log=False, timeout_graceful_shutdown=2, server_header=False
            )
        )

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        """Long polls answer with what they have, before Uvicorn would cancel them."""
        self._application.state.waiter.release_all()
        await super().shutdown(sockets)
