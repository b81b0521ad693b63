"""Checks a journal against what others hold of it: a store's copy, or a fingerprint on paper."""

import re
from itertools import zip_longest

from daq.audit.findings import Findings
from daq.core.errors import InputError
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
        findings.differ(None, f"{witness.name} has no copy of this journal")
        return
    ours = journal.store.head(journal.id).seq
    # Every branch is heard: a rig whose journal was rewritten would send that as a new one.
    for copy in copies:
        try:
            theirs = max((block.last_seq for block in copy.store.chain(copy.id)), default=0)
        except StoreDamaged as error:
            findings.differ(None, str(error))
            continue
        shared = journal.last_shared_seq(copy)
        if shared < min(ours, theirs):
            seq = _first_difference(journal, copy, shared + 1)
            findings.differ(seq, f"record {seq} is not that of {witness.name}")
        elif theirs > journal.store.head(journal.id).seq:
            findings.differ(
                ours + 1, f"records {ours + 1}–{theirs} are in {witness.name}, and gone from here"
            )
        else:
            later = f"; {ours - theirs} later ones have not reached it" * (theirs < ours)
            findings.notes.append(f"{witness.name} has the same {shared} records{later}")


def _first_difference(journal: Journal, copy: Journal, from_seq: int) -> int:
    last_seq = journal.store.head(journal.id, from_seq).seq
    pairs = zip_longest(*(each.store.records(each.id, from_seq, last_seq) for each in (journal, copy)))
    return next((ours.seq for ours, theirs in pairs if ours and ours != theirs), from_seq)


def parse_fingerprint(typed: str) -> tuple[int, str]:
    """As it may be copied from paper: in either case, with or without its spaces."""
    if not (
        match := re.fullmatch(r"(\d{1,12}):((?:[0-9a-f][ -]?){24})", typed.strip().lower().replace(": ", ":"))
    ):
        raise InputError("--fingerprint: is not one; copy it whole, as in 1234:0a1b-2c3d-4e5f-6a7b-8c9d-0e1f")
    return int(match[1]), re.sub("[ -]", "", match[2])


def has_fingerprint(journal: Journal, fingerprint: tuple[int, str]) -> bool:
    head = journal.store.head(journal.id, fingerprint[0])
    return head.seq == fingerprint[0] and head.hash.hex().startswith(fingerprint[1])
