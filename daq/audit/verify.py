"""`daq verify`: audits what a data folder or a store holds."""

from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

from daq.audit.findings import Findings
from daq.audit.record import Audit
from daq.audit.witnesses import compare_with_store, has_fingerprint, parse_fingerprint
from daq.core.errors import Failure
from daq.journal import folder
from daq.journal.archive import Archive, Journal


def verify(
    archive: Archive, name: str | None, witness: Archive | None, typed_fingerprint: str | None
) -> dict[str, Any]:
    fingerprint = parse_fingerprint(typed_fingerprint) if typed_fingerprint else None
    test = archive.find(name) if name else None
    journals = (
        [test.journal]
        if test
        else [Journal(store, each) for store in archive.stores for each in store.journal_ids()]
    )
    problems = [
        f"{store.name} has blocks of a journal that is gone"
        for store in archive.stores
        if store.has_orphans()
    ]
    if not (journals or problems):
        raise Failure(f"{archive.name} holds nothing to verify; check --data")
    audits = [(journal, Audit(journal, test).run()) for journal in journals]
    for journal, findings in audits:
        if witness and (test or not journal.store.name.endswith(folder.IMPORTS)):  # imports are not sent
            compare_with_store(journal, witness, findings)
        if fingerprint and has_fingerprint(journal, fingerprint):
            findings.notes.append(f"the fingerprint is that of its first {fingerprint[0]} records")
            if test and fingerprint[0] < (((end := test.end()) and end.seq) or 0):
                findings.differ(fingerprint[0] + 1, "the fingerprint was taken before this test had ended")
    if fingerprint and not any(has_fingerprint(journal, fingerprint) for journal in journals):
        problems.append(f"the fingerprint is not that of the first {fingerprint[0]} records")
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
