"""What an audit has checked, and what it found wrong."""

from dataclasses import dataclass, field
from typing import NamedTuple


class Difference(NamedTuple):
    seq: int | None  # the first record that differs, where one can be named
    text: str


@dataclass
class Findings:
    records: int = 0
    samples: int = 0  # whose values were worked out again
    decisions: int = 0
    replayed: list[str] = field(default_factory=list)  # the tests
    notes: list[str] = field(default_factory=list)
    differences: list[Difference] = field(default_factory=list)

    def differ(self, seq: int | None, text: str) -> None:
        self.differences.append(Difference(seq, text))
