"""The marks that loggers and spreadsheets write for a missing reading."""

import math
import re
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from itertools import pairwise

from daq.exchange.series import known_rows
from daq.methods.plan import ColumnKeys

_WORDS = re.compile(
    r"[-+]?(nan|inf(inity)?|over(range|flow)?|under(range)?|burnout)|n/?a|null|none|nil|err(or)?|void|missing"
    r"|#[\w/]+[!?]?|н/д|н\.д\.|нет( данных)?|ошибка|[-–—*#?]{2,}|[*?]",
    re.IGNORECASE,
)
_NINES = (9999, 99999, 999999, 9999999, 999.9, 999.99, 999.999, 9999.9, 9999.99, 9999.999, 99999.9, 99999.99)
# Besides the nines: those of LAS files, of Campbell loggers, of 16-bit registers, and of SCPI instruments.
_OTHERS = (-999.25, -6999, -7999, -32768, -32767, 32767, 65535)
_NUMBERS = frozenset((*_NINES, *(-nines for nines in (*_NINES, 999, 9.999, 99.9, 99.99, 99.999)), *_OTHERS))
_HUGE = re.compile(r"[-+]?\d(\.\d*)?e\+?0?3[0-8]", re.IGNORECASE)
_NEAR_SHARE = 0.1  # of a figure: neighbours this near show that it is a reading


def is_void_word(cell: str, keys: ColumnKeys) -> bool:
    stated = (void.casefold() for void in keys.void if isinstance(void, str))
    return bool(_WORDS.fullmatch(cell) or _HUGE.fullmatch(cell)) or cell.casefold() in stated


def void_figures(figures: Sequence[float], keys: ColumnKeys) -> Iterator[tuple[int, bool]]:
    """Each row whose figure is a void, and whether that is certain.

    A gauge in µm may well pass through 9999. So a usual mark is a reading where it fits between its
    neighbours, and is certainly a void only where it lies far from all other figures of its column.
    """
    marks = _NUMBERS.union(void for void in keys.void if not isinstance(void, str))
    if not (marked := [row for row, figure in enumerate(figures) if figure in marks]):
        return
    rows = [row for row in known_rows(figures) if figures[row] not in marks]
    others = [figures[row] for row in rows]
    reach = 2 * max((abs(after - before) for before, after in pairwise(others)), default=0.0)
    least, greatest = min(others, default=math.inf), max(others, default=-math.inf)
    for row in marked:
        figure, after = figures[row], bisect_left(rows, row)
        beside, near = others[max(after - 1, 0) : after + 1], _NEAR_SHARE * abs(figure)
        if figure in keys.void or not least - reach - near <= figure <= greatest + reach + near:
            yield row, True
        elif not (keys.checked or min(beside) - near <= figure <= max(beside) + near):
            yield row, figure < 0 <= least
