"""Binds a form into a journal, with the pages that all journals have; and several under a summary."""

from collections.abc import Iterator, Sequence
from typing import Any

from daq import __version__
from daq.core.words import tr, verbatim
from daq.methods import gost_20276
from daq.methods.names import method_title, standard_name
from daq.methods.shear import VANE
from daq.reports.case import Case
from daq.reports.document import Block, Field, Fields, Paragraph, Part, Plot, Sheet, Signatures, Sketch, Table
from daq.reports.forms import record
from daq.reports.forms.conformance import conformance
from daq.reports.forms.parts import Form, column, number, prose, time_note

_MAKER = verbatim(f"soildaq {__version__}")


def _marks(cases: Sequence[Case[Any]]) -> list[str]:
    histories = [case.history for case in cases]
    marks = {
        tr("SIMULATED DATA"): any(each.started.simulated for each in histories),
        tr("IMPORTED READINGS"): any(each.started.imported for each in histories),
        tr("UNFINISHED TEST"): not all(each.ended for each in histories),
    }
    return [mark for mark, applies in marks.items() if applies]


def _site(case: Case[Any]) -> tuple[list[Field], list[Field]]:
    """Above the title, and below it. What the standard's form lacks is there only if the plan gives it."""
    title, by_party = case.plan.title, case.method.standard == VANE.standard
    above = [
        (tr("Organization"), title.organization, True),
        (tr("Expedition"), title.expedition, by_party),
        (tr("Field party"), title.party, by_party),
        (tr("Contract or order"), title.order, by_party),
        (tr("Client"), title.client, False),
    ]
    below = [
        (tr("Locality"), title.place, True),
        (tr("Project"), title.project, True),
        (tr("Building or structure"), title.structure, not by_party),
    ]
    upper, lower = (
        [(name, text) for name, text, always in each if text or always] for each in (above, below)
    )
    return [*upper], [*lower]


def _signatures(case: Case[Any]) -> Signatures:
    title, standard = case.plan.title, case.method.standard
    observers = [*title.observers, "", ""][: max(len(title.observers), 2 * (standard == gost_20276.STANDARD))]
    signers = [
        *[(tr("Head of the party"), "")] * (standard == VANE.standard),
        (tr("Person responsible"), title.responsible),
        *((tr("Observer {number}", number=at), name) for at, name in enumerate(observers, 1)),
    ]
    if title.checked_by or standard != gost_20276.STANDARD:
        signers.append((tr("Journal checked by"), title.checked_by))
    return Signatures(signers)


def _drawn(blocks: Sequence[Block]) -> Iterator[Block]:
    for block in blocks:
        if isinstance(block, Plot) and all(len(panel.points) < 2 for panel in block.panels):
            yield Paragraph(block.title, "heading")
            yield Paragraph(tr("There are too few points to plot."))
        else:
            yield block


def _verdict(case: Case[Any]) -> list[Block]:
    blocks: list[Block] = [Paragraph(case.result["summary"], "result")]
    if count := len(case.result["deviations"]):
        blocks.append(Paragraph(tr("Deviations: {count}. See “Conformance to the standard”.", count=count)))
    return blocks


def journal(case: Case[Any], form: Form) -> Part:
    title, (above, below) = case.plan.title, _site(case)
    heading = tr("Journal No. {number}", number=title.journal or "______")
    cover = [
        Fields(above),
        Paragraph(f"{heading}\n{form.subject}", "title"),
        Paragraph(standard_name(case.method.standard), "subtitle"),
        Fields([*below, (tr("Test No."), case.name), *form.fields]),
        *([time_note(case)] if case.clock.is_dated(case.history.opening.at_ms) else []),
        *_verdict(case),
        *([Sketch(form.sketch)] if form.sketch else []),
    ]
    findings = [Paragraph(tr("Result of the test"), "heading"), *_verdict(case), *_drawn(form.findings)]
    closing = [*conformance(case), *record.instruments(case), *record.events(case), *record.fingerprint(case)]
    sheets = [
        Sheet(tr("Title page"), cover),
        Sheet(tr("Journal of readings"), form.journal, form.landscape),
        Sheet(tr("Result of the test"), findings),
        Sheet(tr("Conformance"), [*closing, _signatures(case)]),
    ]
    header = " · ".join(filter(None, (tr("Test No. {name}", name=case.name), title.project)))
    return Part(header, _marks([case]), f"{_MAKER} · {case.fingerprint}", sheets)


def summary(cases: Sequence[Case[Any]], findings: Sequence[Block]) -> Part:
    """It has only those fields of the title page on which the tests agree."""
    sites = [[*above, *below] for above, below in map(_site, cases)]
    fields = [(name, text if all((name, text) in site for site in sites) else "") for name, text in sites[0]]
    columns = [
        prose(tr("Test No.")),
        prose(tr("Method of testing")),
        prose(tr("Result of the test")),
        column(tr("Count of deviations")),
        prose(tr("Remarks")),
    ]
    rows = [
        [
            case.name,
            method_title(case.method.name),
            case.result["summary"],
            number(len(case.result["deviations"])),
            "\n".join(_marks([case])),
        ]
        for case in cases
    ]
    title, standards = tr("Summary of the tests"), dict.fromkeys(case.method.standard for case in cases)
    blocks = [
        Paragraph(title, "title"),
        Paragraph(", ".join(map(standard_name, standards)), "subtitle"),
        Fields(fields),
        Table(tr("The journals that follow"), columns, rows),
        *_drawn(findings),
        _signatures(cases[0]),
    ]
    return Part(title, _marks(cases), _MAKER, [Sheet(title, blocks)])
