"""The plan's rules against the deviations, clause by clause."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from daq.core.sounding import ROW
from daq.core.words import tr
from daq.methods.names import clause_name
from daq.methods.shear.vane_dial import DIAL
from daq.reports.case import Case
from daq.reports.document import Block, Cell, Paragraph, Table
from daq.reports.forms.curves import Row
from daq.reports.forms.parts import column, prose


@dataclass
class _Entry:
    clauses: list[str] = field(default_factory=list)
    rules: list[str] = field(default_factory=list)
    deviations: list[str] = field(default_factory=list)


def _clauses(listed: str) -> list[str]:
    return [clause for clause in listed.split(", ") if clause]


def _order(clause: str) -> tuple[bool, bool, list[int]]:
    """Numbered clauses, then tables and appendices, then what no clause speaks of."""
    return not clause, not clause[:1].isdigit(), list(map(int, re.findall(r"\d+", clause)))


def _entries(case: Case[Any]) -> list[_Entry]:
    by_clause: dict[str, _Entry] = {}

    def entry_for(clauses: Sequence[str]) -> _Entry:
        entry = by_clause.setdefault(clauses[0] if clauses else "", _Entry())
        entry.clauses += [clause for clause in clauses if clause not in entry.clauses]
        return entry

    for line in case.method.outline(case.plan).lines:
        if line.clause:
            entry_for(_clauses(line.clause)).rules.append(f"{line.subject}: {line.text}")
    ruled = list(by_clause.values())
    for deviation in case.result["deviations"]:
        clauses = _clauses(deviation["clause"])
        # By its first clause alone, since one table may serve clauses that have nothing else in common.
        sharing = [entry for entry in ruled if clauses and clauses[0] in entry.clauses]
        for entry in sharing or [entry_for(clauses)]:
            entry.deviations.append(deviation["text"])
    return [by_clause[clause] for clause in sorted(by_clause, key=_order)]


def conformance(case: Case[Any]) -> list[Block]:
    """The method reports what it finds wrong, not what it checked. So no clause is said to be met."""
    history = case.history
    if not (
        history.steps
        or history.observed[ROW]
        or history.observed[DIAL]
        or len(case.results.get("curve", ())) > 1
    ):
        otherwise = tr("Not checked: there are no readings")
    else:
        otherwise = tr("No deviation recorded") if history.ended else tr("No deviation so far")
    entries = _entries(case)
    rows: list[list[Cell]] = [
        [
            "\n".join(map(clause_name, entry.clauses)) or "–",
            "\n".join(entry.rules),
            "\n".join(tr("Deviation: {text}", text=text) for text in entry.deviations) or otherwise,
        ]
        for entry in entries
    ]
    columns = [prose(tr("Clause")), prose(tr("Rule applied")), prose(tr("What the record shows"))]
    stressed = frozenset(index for index, entry in enumerate(entries) if entry.deviations)
    note = tr(
        "Only the plan and the readings were examined. The program does not check the clauses that are not "
        "listed, nor the work done by hand, such as preparing the soil and setting up the rig."
    )
    return [
        Table(tr("Conformance to the standard"), columns, rows, stressed=stressed),
        Paragraph(note, "note"),
    ]


def listed(deviations: Sequence[Row]) -> list[Block]:
    rows: list[list[Cell]] = [[clause_name(each["clause"]) or "–", each["text"]] for each in deviations]
    columns = [column(tr("Clause")), prose(tr("What the record shows"))]
    return [Table(tr("Deviations from the standard"), columns, rows)] if rows else []
