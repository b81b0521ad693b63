"""Numbers as a file writes them. "1,250" is read only where other cells show what its comma is."""

import re

from daq.core.quantities import parse_number
from daq.core.words import tr

NO_VALUE = frozenset(("", "-", "–", "—"))
_PLAIN = re.compile(r"-?[0-9]{1,15}(?:[.,][0-9]+)?")
_GROUPED = re.compile(r"[-+−]?[1-9]\d{0,2}[.,]\d{3}")  # a decimal, or thousands


class Notation:
    """`points_are_decimal` is for a file that stores numbers, rather than what a locale made of them."""

    def __init__(self, points_are_decimal: bool) -> None:
        self._points_are_decimal = points_are_decimal
        self._proved: set[str] = set()  # the marks that some cell has where only a decimal one can be

    def see(self, cell: str) -> None:
        mark = "," if "," in cell else "." if "." in cell and not self._points_are_decimal else ""
        if mark and mark not in self._proved and _PLAIN.fullmatch(cell) and not _GROUPED.fullmatch(cell):
            self._proved.add(mark)

    def number(self, cell: str) -> float | None:
        if cell in NO_VALUE:
            return None
        only_commas = self._proved == {","}
        doubted = "," if not only_commas else "" if self._points_are_decimal else "."
        if doubted and doubted in cell and _GROUPED.fullmatch(cell):
            raise ValueError(
                tr(
                    "{cell!r} is ambiguous; write {decimal} or {whole}",
                    cell=cell,
                    decimal=cell.replace(".", ",") if only_commas else cell.replace(",", "."),
                    whole=cell.replace(doubted, ""),
                )
            )
        if _PLAIN.fullmatch(cell):
            return float(cell.replace(",", "."))
        try:
            number = parse_number(cell, decimal_comma=True)
        except ValueError:
            raise ValueError(
                no_figure(
                    cell,
                    tr(
                        "{cell!r} is not a number; write one such as 12.5, or leave the cell empty", cell=cell
                    ),
                )
            ) from None
        if abs(number) >= 1e15:
            raise ValueError(tr("{cell!r} is too large; correct it, or leave the cell empty", cell=cell))
        return number


def no_figure(cell: str, problem: str) -> str:
    """What is wrong with a cell: this problem, unless it is a formula."""
    if cell.startswith("="):
        return tr(
            "the formula {cell} has no saved value; open the file in a spreadsheet, and save it", cell=cell
        )
    return problem
