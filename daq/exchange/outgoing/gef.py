"""A static sounding as GEF-CPT-Report 1.1.2."""

from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

from daq import __version__
from daq.core.errors import InputError
from daq.core.sounding import ZERO_AFTER, ZERO_BEFORE
from daq.core.words import tr, verbatim
from daq.exchange.outgoing import cone
from daq.exchange.outgoing.spelling import Spelling
from daq.exchange.outgoing.subject import Subject, times

METHODS = ("cpt",)
_VOID = -9999.0
_LOCAL = "00000"  # the code of a site's own grid or datum
_RESERVED = str.maketrans({",": ";", "=": ":", "#": "No", "\\": "/"})

_Line = tuple[object, ...]  # a keyword, and its fields


class _Column(NamedTuple):
    quantity: int
    unit: str
    label: str
    decimals: int


_COLUMNS = {
    "depth_m": _Column(1, "m", verbatim("penetration length"), 5),
    "qc_mpa": _Column(2, "MPa", verbatim("cone resistance"), 5),
    "fs_mpa": _Column(3, "MPa", verbatim("sleeve friction"), 6),
    "u1_mpa": _Column(5, "MPa", verbatim("pore pressure u1"), 6),
    "u2_mpa": _Column(6, "MPa", verbatim("pore pressure u2"), 6),
    "u3_mpa": _Column(7, "MPa", verbatim("pore pressure u3"), 6),
    "inclination_deg": _Column(8, "degrees", verbatim("resultant inclination"), 3),
    "inclination_x_deg": _Column(21, "degrees", verbatim("inclination X"), 3),
    "inclination_y_deg": _Column(22, "degrees", verbatim("inclination Y"), 3),
    "qs_kn": _Column(101, "kN", verbatim("total side friction Qs"), 4),  # our own number: GEF has none
}


def tidy(text: str) -> str:
    return text.translate(_RESERVED)


def render(subject: Subject, test_id: str, spelling: Spelling, today: date) -> bytes:
    if not (scans := cone.scans(subject)):
        raise InputError(tr("{test}: has no rows, and GEF needs one; leave this test out", test=subject.name))
    columns = [_COLUMNS[key] for key in scans[0]]
    header: list[_Line] = [
        ("GEFID", 1, 1, 0),
        ("REPORTCODE", "GEF-CPT-Report", 1, 1, 2),
        *_identity(subject, test_id, spelling, today),
        *_texts(subject, spelling),
        *_variables(subject),
        *(("COMMENT", remark) for remark in _remarks(subject, spelling)),
        ("COLUMN", len(columns)),
        *(("COLUMNINFO", n, each.unit, each.label, each.quantity) for n, each in enumerate(columns, 1)),
        *(("COLUMNVOID", n, f"{_VOID:.{each.decimals}f}") for n, each in enumerate(columns, 1)),
        ("COLUMNSEPARATOR", ";"),
        ("RECORDSEPARATOR", "!"),
        ("LASTSCAN", len(scans)),
        ("EOH",),
    ]
    lines = [f"#{keyword}= {', '.join(map(str, fields))}".rstrip() for keyword, *fields in header]
    for scan in scans:
        cells = (f"{_VOID if v is None else v:z.{_COLUMNS[key].decimals}f};" for key, v in scan.items())
        lines.append("".join(cells) + "!")
    return "".join(f"{line}\r\n" for line in lines).encode("ascii")


def _identity(subject: Subject, test_id: str, spelling: Spelling, today: date) -> Iterator[_Line]:
    title = subject.title
    company = spelling.text(title.organization) or "-"
    yield "COMPANYID", company, "-", "-"
    yield "FILEOWNER", company
    yield "FILEDATE", f"{today:%Y, %m, %d}"
    yield "PROJECTID", spelling.text(title.order or title.project) or "-"
    yield "TESTID", test_id
    if subject.day:
        yield "STARTDATE", f"{subject.day:%Y, %m, %d}"
    if subject.began:
        yield "STARTTIME", f"{subject.began:%H, %M, %S}"
    if title.x_m is not None and title.y_m is not None:
        yield "XYID", _LOCAL, f"{title.x_m:z.3f}", f"{title.y_m:z.3f}"
    yield "ZID", _LOCAL, f"{title.ground_level_m or 0:z.3f}"


def _texts(subject: Subject, spelling: Spelling) -> Iterator[_Line]:
    title = subject.title
    for number, text, label in (
        (1, title.client, "client"),
        (2, title.project, "project"),
        (3, title.place, "place"),
        (4, verbatim(f"GOST type {subject.plan.probe.type}"), "cone"),
        (5, title.apparatus, "rig"),
        (6, subject.result["standard"], "standard"),
        (9, verbatim("ground level"), verbatim("fixed horizontal level")),
    ):
        if written := spelling.text(text):
            yield "MEASUREMENTTEXT", number, written, label


def _variables(subject: Subject) -> Iterator[_Line]:
    probe = subject.plan.probe
    before, after = (probe.resistances(subject.history.last(what)) for what in (ZERO_BEFORE, ZERO_AFTER))
    for number, value, unit, label in (
        (1, probe.cone_cm2 * 100, "mm2", verbatim("cone area")),
        (2, times(100, probe.sleeve_cm2) if probe.type == "II" else None, "mm2", verbatim("sleeve area")),
        (13, subject.plan.predrilled_m, "m", verbatim("pre-drilled depth")),
        (16, subject.results["depth_m"] if subject.history.ended else None, "m", verbatim("end depth")),
        (20, before["qc_mpa"], "MPa", verbatim("zero of the cone before")),
        (21, after["qc_mpa"], "MPa", verbatim("zero of the cone after")),
        (22, times(0.001, before.get("fs_kpa")), "MPa", verbatim("zero of the sleeve before")),
        (23, times(0.001, after.get("fs_kpa")), "MPa", verbatim("zero of the sleeve after")),
    ):
        if value is not None:
            yield "MEASUREMENTVAR", number, f"{value:z.{1 if unit == 'mm2' else 5}f}", unit, label


def _remarks(subject: Subject, spelling: Spelling) -> Iterator[str]:
    yield from subject.remarks(spelling)
    if location := spelling.text(subject.title.location):
        yield verbatim(f"Location: {location}")
    if subject.title.ground_level_m is None:
        yield verbatim("The ground level is not on record: ZID takes the ground itself as the datum.")
    yield from cone.remarks(subject)
    yield verbatim(f"Written by soildaq {__version__}. Dates and times are UTC.")
    yield from spelling.notice()
