"""`daq verify`: audits what a data folder or a store holds."""

from collections.abc import Callable, Iterator
from dataclasses import asdict
from typing import Any

from daq.audit.findings import Findings
from daq.audit.record import Audit
from daq.audit.witnesses import compare_with_store, first_proved_seq, has_fingerprint, parse_fingerprint
from daq.core.errors import Failure
from daq.core.words import tr
from daq.journal import folder
from daq.journal.archive import Archive, Journal


def verify(
    archive: Archive,
    name: str | None,
    witness: Archive | None,
    typed_fingerprint: str | None,
    progress: Callable[[float, float], None] = lambda done, total: None,
) -> dict[str, Any]:
    fingerprint = parse_fingerprint(typed_fingerprint) if typed_fingerprint else None
    test = archive.find(name).fullest_copy() if name else None
    journals = (
        [test.journal]
        if test
        else [Journal(store, each) for store in archive.stores for each in store.journal_ids()]
    )
    problems = [
        tr("{store} has blocks of a journal that is gone", store=store.name)
        for store in archive.stores
        if store.has_orphans()
    ]
    if not (journals or problems):
        raise Failure(tr("{store} holds nothing to verify; check --data", store=archive.name))
    audits = [(journal, Audit(journal, test).run(progress)) for journal in journals]
    for journal, findings in audits:
        if witness and (test or not journal.store.name.endswith(folder.IMPORTS)):  # imports are not sent
            compare_with_store(journal, witness, findings)
        if fingerprint and has_fingerprint(journal, fingerprint):
            first = first_proved_seq(journal, fingerprint[0])
            if first <= (test.opening.seq if test else 1):
                text = tr(
                    "the fingerprint is that of records {first}–{last}", first=first, last=fingerprint[0]
                )
                findings.notes.append(text)
            else:
                text = tr(
                    "records are gone before {seq}, so the fingerprint proves nothing earlier; "
                    "verify it in the store",
                    seq=first,
                )
                findings.differ(first - 1, text)
            if test and fingerprint[0] < (((end := test.end()) and end.seq) or 0):
                findings.differ(
                    fingerprint[0] + 1, tr("the fingerprint was taken before this test had ended")
                )
    if fingerprint and not any(has_fingerprint(journal, fingerprint) for journal in journals):
        problems.append(tr("the fingerprint is not that of the first {count} records", count=fingerprint[0]))
    return {
        "ok": not (problems or any(findings.differences for _, findings in audits)),
        "problems": problems,
        "journals": list(_documents(audits)),
    }


def _documents(audits: list[tuple[Journal, Findings]]) -> Iterator[dict[str, Any]]:
    for journal, findings in audits:
        differences = [each._asdict() for each in findings.differences]
        yield {
            "journal": journal.id,
            "in": journal.store.name,
            **asdict(findings),
            "differences": differences,
        }
