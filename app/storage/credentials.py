"""API keys, browser sessions and share links. Each secret is 256 random bits, so one SHA-256 is enough to store it."""

import hashlib
import secrets
from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Any

from sqlalchemy import Connection, Row, RowMapping, bindparam, delete, insert, select, update

from app.core.access import Caller
from app.storage.documents import now
from app.storage.schema import api_keys, runs, sessions, shares
from marginproof.core.wording import printable

SESSION_LENGTH = timedelta(hours=12)

LAST_USE_STEP = timedelta(minutes=5)  # So that polling does not write each time.
_LIVE_KEY = select(api_keys).where(
    api_keys.c.revoked_at.is_(None), api_keys.c.expires_at.is_(None) | (api_keys.c.expires_at > bindparam("now"))
)
_BY_KEY = _LIVE_KEY.where(api_keys.c.secret_hash == bindparam("hash"))
_BY_SESSION = _LIVE_KEY.join(sessions).where(
    sessions.c.secret_hash == bindparam("hash"), sessions.c.expires_at > bindparam("now")
)


def hashed(secret: str) -> str:
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


def create_key(connection: Connection, workspace: str, read_only: bool, **traits: Any) -> tuple[str, str]:
    """Its id, and the key, which is never shown again."""
    key_id = secrets.token_hex(6)
    key = f"mp_{key_id}_{secrets.token_hex(32)}"
    values = {"workspace": workspace, "secret_hash": hashed(key), "read_only": read_only, "created_at": now()}
    connection.execute(insert(api_keys).values(id=key_id, **values, **traits))
    return key_id, key


def list_keys(connection: Connection, workspace: str | None) -> Sequence[RowMapping]:
    query = select(api_keys).order_by(api_keys.c.workspace, api_keys.c.created_at)
    return connection.execute(query.filter_by(workspace=workspace) if workspace else query).mappings().all()


def revoke_key(connection: Connection, key_id: str) -> str | None:
    """The key's workspace, if there was such a live key. Its sessions end with it."""
    live = update(api_keys).filter_by(id=printable(key_id), revoked_at=None)
    return connection.scalar(live.values(revoked_at=now()).returning(api_keys.c.workspace))


def caller_with_key(connection: Connection, key: str) -> Caller | None:
    row = connection.execute(_BY_KEY, {"hash": hashed(key), "now": now()}).first()
    return _caller(row) if row else None


def _caller(key: Any, csrf_token: str | None = None) -> Caller:
    idle = not key.last_used_at or now() - key.last_used_at > LAST_USE_STEP
    return Caller(
        key.workspace, key.id, key.read_only, csrf_token, append_only=key.append_only, label=key.label, was_idle=idle
    )


def note_use(connection: Connection, key_id: str) -> None:
    connection.execute(update(api_keys).filter_by(id=key_id).values(last_used_at=now()))


def open_session(connection: Connection, key_id: str) -> str:
    secret = secrets.token_hex(32)
    connection.execute(
        insert(sessions).values(secret_hash=hashed(secret), key_id=key_id, expires_at=now() + SESSION_LENGTH)
    )
    return secret


def caller_with_session(connection: Connection, secret: str) -> Caller | None:
    row = connection.execute(_BY_SESSION, {"hash": hashed(secret), "now": now()}).first()
    return _caller(row, hashed(f"csrf {secret}")) if row else None


def close_session(connection: Connection, secret: str) -> None:
    connection.execute(delete(sessions).filter_by(secret_hash=hashed(secret)))


def create_share(connection: Connection, run_id: str, expires_at: datetime, member: str | None) -> tuple[str, str]:
    """Its id, and the link's token, which is never shown again."""
    share_id, token = secrets.token_hex(6), secrets.token_hex(32)
    connection.execute(
        insert(shares).values(
            id=share_id, run_id=run_id, secret_hash=hashed(token), expires_at=expires_at, member=member
        )
    )
    return share_id, token


def list_shares(connection: Connection, run_id: str) -> Sequence[RowMapping]:
    live = select(shares.c.id, shares.c.expires_at, shares.c.member).where(
        shares.c.run_id == run_id, shares.c.expires_at > now()
    )
    return connection.execute(live.order_by(shares.c.expires_at)).mappings().all()


def revoke_share(connection: Connection, run_id: str, share_id: str) -> bool:
    return connection.execute(delete(shares).filter_by(run_id=run_id, id=printable(share_id))).rowcount > 0


def shared_run(connection: Connection, token: str) -> Row[str, str, str | None] | None:
    """The workspace and id of the run that a live link opens, and the member that it is confined to."""
    query = select(runs.c.workspace, runs.c.id, shares.c.member).select_from(runs).join(shares)
    return connection.execute(query.where(shares.c.secret_hash == hashed(token), shares.c.expires_at > now())).first()
