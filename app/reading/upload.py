import hashlib
from dataclasses import dataclass
from functools import cached_property


@dataclass(frozen=True)
class Upload:
    name: str
    content: bytes
    archive: "Upload | None" = None  # The one that it was taken from.

    @cached_property
    def sha256(self) -> str:
        return hashlib.sha256(self.content).hexdigest()
