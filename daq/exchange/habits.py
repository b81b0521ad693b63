"""What a journal that is kept by hand has among its readings: totals, dated signatures and ditto marks."""

import re
from collections.abc import Iterable, Iterator, Sequence

from daq.exchange.dates import days_of
from daq.exchange.grid import Line
from daq.exchange.headers import is_figure

_SUM = re.compile(r"(итого|всего|сумма|totals?|sum)\W*", re.IGNORECASE)
_SUMMARY = re.compile(r"(итого|всего|totals?)\b.*|(среднее( значение)?|mean|average)\W*", re.IGNORECASE)
_EXTREME = re.compile(r"(макс|мин|max|min)(имум|имальное( значение)?|imum)?\W*", re.IGNORECASE)
DITTOS = frozenset(
    {f"{dash}{sign}{dash}" for dash in ("", "-", "–", "—") for sign in ('"', "//", "«", "»", "〃")}
    | {"то же", "То же", "ТО ЖЕ"}
)


def is_total(cells: Sequence[str]) -> bool:
    """A remark beside a reading may begin with "всего", so there only the word alone counts."""
    first, *rest = filter(None, cells)
    return bool(_SUM.fullmatch(first) or _SUMMARY.fullmatch(first) or (rest and _SUM.fullmatch(rest[-1])))


def is_extreme(cells: Sequence[str]) -> bool:
    """A "Максимум" may head a summary, or point out the peak among the readings."""
    return bool(_EXTREME.fullmatch(next(filter(None, cells))))


def has_only_dates(cells: Sequence[str]) -> bool:
    """Among its figures: it is a day's heading, or a signature."""
    return all(":" not in cell and any(days_of(cell)) for cell in cells if is_figure(cell))


def without_dittos(rows: Iterable[Line]) -> Iterator[Line]:
    above: dict[int, str] = {}
    for line, cells in rows:
        meant = [above.get(position, cell) if cell in DITTOS else cell for position, cell in enumerate(cells)]
        above |= {position: cell for position, cell in enumerate(meant) if cell}
        yield line, meant
