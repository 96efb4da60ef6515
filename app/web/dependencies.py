"""What routes ask for. These are coroutines because FastAPI would give a plain function a thread of its own."""

from dataclasses import dataclass
from typing import Annotated

from fastapi import Depends, Request

from app.kinds import KINDS
from app.kinds.kind import Kind
from app.problems import ProblemError, quoted
from app.service import Service
from marginproof.wording import listed


@dataclass(frozen=True)
class Caller:
    workspace: str


async def _service(request: Request) -> Service:
    return request.app.state.service


async def _caller() -> Caller:
    return Caller("local")


def kind_named(name: str) -> Kind:
    if name not in KINDS:
        raise ProblemError(
            f"There is no analysis {quoted(name)}.", f"Choose among {listed(list(KINDS), 20)}.", status=404
        )
    return KINDS[name]


TheService = Annotated[Service, Depends(_service)]
Reader = Annotated[Caller, Depends(_caller)]
Writer = Annotated[Caller, Depends(_caller)]
