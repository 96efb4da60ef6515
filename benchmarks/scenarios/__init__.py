"""Simulated inputs whose right verdict is known. Each function takes a sample's index, and returns a Trial."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from marginproof import TestResult, Verdict


@dataclass(frozen=True)
class Trial:
    """`tests` are those whose null is true when the scenario is sound."""

    verdict: Verdict
    tests: Mapping[str, TestResult] = field(default_factory=dict)
