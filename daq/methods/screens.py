"""Rows of a file that cannot be right. They are refused by name, where a live sample is only not believed."""

from collections.abc import Callable, Mapping, Sequence

from daq.core.odometer import HOP_SHARE
from daq.core.words import tr

Values = Mapping[str, float]  # by role, in the method's units
# From a row and those on each side of it, to the role that is wrong and why.
Screen = Callable[[Values, Values, Values], tuple[str, str] | None]


def nothing_wrong(before: Values, row: Values, after: Values) -> None:
    return None


def out_of_line(roles: Sequence[str], leap: float) -> Screen:
    """A position that runs far ahead for one row, while its neighbours go on as if it had not."""

    def screen(before: Values, row: Values, after: Values) -> tuple[str, str] | None:
        for role in roles:
            if role in before and role in row and role in after and after[role] >= before[role]:
                ahead, stride = row[role] - after[role], after[role] - before[role]
                if ahead > max(leap * HOP_SHARE, stride / 2):
                    return role, tr("is far ahead of the rows on both sides; correct it, or the next")
        return None

    return screen
