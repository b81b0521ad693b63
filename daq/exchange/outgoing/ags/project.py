"""All the rows of an AGS file: the project, the transmission, the locations and the tests."""

from collections.abc import Callable, Iterator, Sequence
from datetime import date

from daq import __version__
from daq.core.words import verbatim
from daq.exchange.outgoing.ags import oedometer, plates, pressuremeters, soundings, vane
from daq.exchange.outgoing.ags.entry import Entry, locations
from daq.exchange.outgoing.ags.groups import Group, Row
from daq.exchange.outgoing.ags.writer import LINK_DELIMITER
from daq.exchange.outgoing.spelling import Spelling
from daq.exchange.outgoing.subject import Subject

METHODS: dict[str, Callable[[Entry], Iterator[Row]]] = {
    "plate": plates.rows,
    "plate-collapse": plates.rows,
    "radial-pressuremeter": pressuremeters.rows,
    "blade-pressuremeter": pressuremeters.rows,
    "cpt": soundings.static_rows,
    "dynamic-probe": soundings.dynamic_rows,
    "vane": vane.rows,
    "oedometer": oedometer.rows,
}
_NOT_STATED = verbatim("Not stated")  # for a field that may not be empty

_PROJ = Group("PROJ", None, "ID*|ID\nNAME|X\nLOC|X\nCLNT|X\nCONT|X")
_TRAN = Group(
    "TRAN", None, "ISNO*|X\nDATE|DT|yyyy-mm-dd\nPROD|X\nSTAT|X\nAGS|X\nRECV|X\nDLIM|X\nRCON|X\nREM|X"
)


def rows(subjects: Sequence[Subject], ids: Sequence[str], spelling: Spelling, today: date) -> list[Row]:
    def stated(key: str) -> str:
        texts = dict.fromkeys(spelling.text(getattr(subject.title, key)) for subject in subjects)
        return " / ".join(filter(None, texts))

    places, samples = locations(subjects, spelling), _samples(subjects, spelling)
    tests = [
        row
        for subject, place, test_id, sample in zip(subjects, places, ids, samples, strict=True)
        for row in METHODS[subject.result["method"]](Entry(subject, spelling, place, test_id, sample))
    ]
    project = _PROJ.row(
        ID=stated("order") or stated("project") or _NOT_STATED,
        NAME=stated("project"),
        LOC=stated("place"),
        CLNT=stated("client"),
        CONT=stated("organization"),
    )
    marks = ", ".join(sorted({mark for subject in subjects for mark in subject.marks}))
    transmission = _TRAN.row(
        ISNO="1",
        DATE=today,
        PROD=stated("organization") or _NOT_STATED,
        STAT=verbatim(f"Draft; has {marks} data") if marks else "Draft",
        AGS="4.1.1",
        RECV=stated("client") or _NOT_STATED,
        DLIM=LINK_DELIMITER,
        RCON="+",
        REM=" ".join([verbatim(f"Written by soildaq {__version__}. Dates are UTC."), *spelling.notice()]),
    )
    # Tests may share a location, or a sample.
    once = {(row.group, *row.values.items()): row for row in (*places, *tests)}
    return [project, transmission, *once.values()]


def _samples(subjects: Sequence[Subject], spelling: Spelling) -> list[str]:
    """For each test, its sample's reference, if the plan has one."""
    names = [subject.title.sample.strip() for subject in subjects]
    named = list(dict.fromkeys(filter(None, names)))
    references = dict(zip(named, spelling.ids(named), strict=True))
    return [references.get(name, "") for name in names]
