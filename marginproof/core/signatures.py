"""Signatures as `help()` should show them."""

import re
from dataclasses import dataclass
from inspect import Signature, formatannotation
from types import NoneType, UnionType
from typing import Any, Literal, Union, get_args, get_origin

from numpy.typing import ArrayLike

from marginproof.core.arrays import Floats

_ARRAY_FORMS = get_args(ArrayLike) or (ArrayLike,)


@dataclass(frozen=True, repr=False)
class _Shown:
    text: str

    def __repr__(self) -> str:
        return self.text


def readable(signature: Signature) -> Signature:
    """NumPy's ArrayLike otherwise takes up five lines, each time."""
    parameters = [
        one if one.annotation is one.empty else one.replace(annotation=_Shown(_named(one.annotation)))
        for one in signature.parameters.values()
    ]
    return signature.replace(parameters=parameters, return_annotation=_Shown(_named(signature.return_annotation)))


def _named(annotation: Any) -> str:
    origin, parts = get_origin(annotation), get_args(annotation)
    if annotation is NoneType or annotation is Ellipsis or annotation == Floats:
        return "None" if annotation is NoneType else "..." if annotation is Ellipsis else "ndarray"
    if isinstance(annotation, list):
        return f"[{', '.join(map(_named, annotation))}]"
    if origin in (Union, UnionType):
        is_array = all(form in parts for form in _ARRAY_FORMS)
        return " | ".join(dict.fromkeys("ArrayLike" if is_array and p in _ARRAY_FORMS else _named(p) for p in parts))
    if parts and origin is not Literal:
        return f"{_named(origin)}[{', '.join(map(_named, parts))}]"
    return re.sub(r"\b(\w+\.)+(?=[A-Za-z])", "", formatannotation(annotation))
