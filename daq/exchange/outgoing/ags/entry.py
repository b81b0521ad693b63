"""A test's place in an AGS file: its location, its references, and what every general row says of it."""

from collections.abc import Sequence
from dataclasses import dataclass

from daq.core.words import verbatim
from daq.exchange.outgoing.ags.groups import Group, Row
from daq.exchange.outgoing.spelling import Spelling
from daq.exchange.outgoing.subject import Subject

LOCA = Group(
    "LOCA",
    None,
    verbatim("""
    ID*  | ID
    GL   | 3DP | m
    REM  | X
    LOCX | 3DP | m
    LOCY | 3DP | m
    """),
)


@dataclass(frozen=True)
class Entry:
    subject: Subject
    spelling: Spelling
    location: Row
    reference: str
    sample: str

    @property
    def organization(self) -> str:
        return self.spelling.text(self.subject.title.organization)

    @property
    def status(self) -> str:
        return "; ".join(self.subject.marks)

    def remarks(self, *of_method: str) -> str:
        return " ".join([*self.subject.remarks(self.spelling), *of_method])


def locations(subjects: Sequence[Subject], spelling: Spelling) -> list[Row]:
    """For each test. Tests share one if they name it alike, and nothing in their titles sets them apart."""
    places: list[list[Subject]] = []
    index_of = []
    for subject in subjects:
        shared = (n for n, there in enumerate(places) if all(_together(subject, each) for each in there))
        index_of.append(index := next(shared, len(places)))
        if index == len(places):
            places.append([])
        places[index].append(subject)
    names = [there[0].title.location.strip() or there[0].name for there in places]
    rows = list(map(_row, spelling.ids(names), places))
    return [rows[index] for index in index_of]


def _together(one: Subject, other: Subject) -> bool:
    name = one.title.location.strip()
    return bool(name and name == other.title.location.strip()) and all(
        len({getattr(one.title, key), getattr(other.title, key)} - {None, ""}) < 2
        for key in ("order", "project", "place", "x_m", "y_m", "ground_level_m")
    )


def _row(location_id: str, there: Sequence[Subject]) -> Row:
    def stated(key: str) -> float | None:
        return next((value for each in there if (value := getattr(each.title, key)) is not None), None)

    unnamed = verbatim("The plan names no location, so this is the id of the test.")
    return LOCA.row(
        ID=location_id,
        GL=stated("ground_level_m"),
        REM=None if there[0].title.location.strip() else unnamed,
        LOCX=stated("x_m"),
        LOCY=stated("y_m"),
    )
