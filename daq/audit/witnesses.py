"""Checks a journal against what others hold of it: a store's copy, or a fingerprint on paper."""

import re
from itertools import zip_longest

from daq.audit.findings import Findings
from daq.core.errors import InputError
from daq.core.words import tr
from daq.journal.archive import Archive, Journal
from daq.journal.blocks import origin_of
from daq.journal.store import StoreDamaged


def compare_with_store(journal: Journal, witness: Archive, findings: Findings) -> None:
    """Both chains have been checked, so equal hashes are equal records."""
    copies = [
        Journal(store, other)
        for store in witness.stores
        for other in store.journal_ids()
        if origin_of(other) == origin_of(journal.id)
    ]
    if not copies:
        findings.differ(None, tr("{store} has no copy of this journal", store=witness.name))
        return
    ours = journal.store.head(journal.id).seq
    # Every branch is heard: a rig whose journal was rewritten would send that as a new one.
    for copy in copies:
        try:
            same, seq = _compare(journal, copy)
            theirs = max((block.last_seq for block in copy.store.chain(copy.id)), default=0)
        except StoreDamaged as error:
            findings.differ(None, str(error))
            continue
        if seq:
            seq = _first_difference(journal, copy, seq)
            text = tr("record {seq} is not that of {store}", seq=seq, store=witness.name)
            restored = tr("{text}, which has several branches, as after a card was restored", text=text)
            findings.differ(seq, restored if len(copies) > 1 else text)
        elif theirs > journal.store.head(journal.id).seq:
            text = tr(
                "records {first}–{last} are in {store}, and gone from here",
                first=ours + 1,
                last=theirs,
                store=witness.name,
            )
            findings.differ(ours + 1, text)
        else:
            text = tr(
                "{store} has the same {same} records, of {all}", store=witness.name, same=same, all=ours
            )
            findings.notes.append(text)


def _compare(journal: Journal, copy: Journal) -> tuple[int, int | None]:
    """How many records both hold, and where they part. Block by block, since a stub can carry any hash."""
    same, others = 0, copy.store.chain(copy.id)
    other = next(others, None)
    for block in journal.store.chain(journal.id):
        while other and other.last_seq < block.last_seq:
            if not (other.is_stub or block.is_stub) and other.first_seq >= block.first_seq:
                return same, block.first_seq
            other = next(others, None)
        if other is None:
            break
        if other.head != block.head and not (other.is_stub and other.last_seq > block.last_seq):
            return same, block.first_seq
        same += 0 if block.is_stub or other.is_stub else block.records
    return same, None


def _first_difference(journal: Journal, copy: Journal, from_seq: int) -> int:
    last_seq = journal.store.head(journal.id, from_seq).seq
    pairs = zip_longest(*(each.store.records(each.id, from_seq, last_seq) for each in (journal, copy)))
    return next((ours.seq for ours, theirs in pairs if ours and ours != theirs), from_seq)


def parse_fingerprint(typed: str) -> tuple[int, str]:
    """As it may be copied from paper: in either case, with or without its spaces."""
    if not (
        match := re.fullmatch(r"(\d{1,12}):((?:[0-9a-f][ -]?){24})", typed.strip().lower().replace(": ", ":"))
    ):
        raise InputError(
            tr("--fingerprint: is not one; copy it whole, as in 1234:0a1b-2c3d-4e5f-6a7b-8c9d-0e1f")
        )
    return int(match[1]), re.sub("[ -]", "", match[2])


def has_fingerprint(journal: Journal, fingerprint: tuple[int, str]) -> bool:
    head = journal.store.head(journal.id, fingerprint[0])
    return head.seq == fingerprint[0] and head.hash.hex().startswith(fingerprint[1])


def first_proved_seq(journal: Journal, seq: int) -> int:
    """A hash stands for the records before it only back to the last stub."""
    return (
        max((stub.last_seq for stub in journal.store.stubs(journal.id) if stub.first_seq <= seq), default=0)
        + 1
    )
