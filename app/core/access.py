"""Who is asking."""

from dataclasses import dataclass

LOCAL, PUBLIC = "local", "public"


@dataclass(frozen=True)
class Caller:
    workspace: str
    actor: str  # As the audit trail names it: a key's id, or the access mode.
    read_only: bool = False
    csrf_token: str | None = None  # Set when a browser's cookie, which any site can cause it to send, was the proof.
    network: str | None = None  # On a public site, a digest of the address.
    append_only: bool = False
    label: str | None = None  # The key's.
    was_idle: bool = False  # Whether the key's last use is due to be noted again.

    @property
    def name(self) -> str:
        """As people are shown who did something."""
        return f"{self.label} ({self.actor})" if self.label else self.actor

    @property
    def owner(self) -> str:
        """Who takes turns at the workers, and has a queue and a quota."""
        return f"@{self.network}" if self.network else self.workspace

    @property
    def may_list(self) -> bool:
        return self.workspace != PUBLIC

    @property
    def may_share(self) -> bool:
        return self.actor not in (LOCAL, PUBLIC) and not self.read_only
