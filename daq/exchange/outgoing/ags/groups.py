"""How a group and its rows are declared."""

from collections.abc import Mapping
from datetime import date
from typing import NamedTuple


class Code(NamedTuple):
    """A value of the type PA. The file lists its meaning in ABBR."""

    code: str
    meaning: str


Value = str | float | date | Code | None


class Heading(NamedTuple):
    name: str
    is_key: bool
    type: str
    unit: str = ""
    meaning: str = ""  # only of a heading that the standard dictionary lacks


class Group:
    """A line of `table` is `NAME | type | unit | meaning`, and `*` marks a key. The parent's keys come first.

    Standard headings stand in the dictionary's order, and ours after them (rule 7). Only a group of our own
    has a `meaning`.
    """

    def __init__(self, name: str, parent: "Group | None", table: str, meaning: str = "") -> None:
        self.name, self.parent, self.meaning = name, parent, meaning
        self.headings: list[Heading] = parent.keys if parent else []
        for line in table.strip().splitlines():
            heading, *rest = (cell.strip() for cell in line.split("|"))
            self.headings.append(Heading(self._full(heading.rstrip("*")), heading.endswith("*"), *rest))

    @property
    def keys(self) -> list[Heading]:
        return [heading for heading in self.headings if heading.is_key]

    def _full(self, name: str) -> str:
        return name if "_" in name else f"{self.name}_{name}"

    def row(self, parent: "Row | None" = None, /, **values: Value) -> "Row":
        """A heading is named as in the table. One that is left out is empty."""
        inherited = {key.name: parent.values.get(key.name) for key in parent.group.keys} if parent else {}
        named = inherited | {self._full(name): value for name, value in values.items()}
        assert named.keys() <= {heading.name for heading in self.headings}, named.keys()
        return Row(self, named)


class Row(NamedTuple):
    group: Group
    values: Mapping[str, Value]
