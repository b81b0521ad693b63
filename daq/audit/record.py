"""Checks a journal against itself, in one pass: the chain, the index, the calibrations, and each test."""

import math
from collections.abc import Callable, Iterable, Sequence
from itertools import zip_longest

from daq.audit.findings import Findings
from daq.audit.replay import Rerun
from daq.core.calibration import Calibration
from daq.core.events import LoggingStarted, Pruned, Record, Salvaged, TestStarted
from daq.core.samples import Quality, Sample
from daq.core.words import tr
from daq.journal.archive import Journal, StoredTest
from daq.journal.blocks import Block
from daq.journal.codec import Decoder
from daq.journal.pruning import digest_of
from daq.journal.store import Entry, StoreDamaged, entries


class Audit:
    """With `only`, the other tests are not replayed, and a hole outside that one does not count."""

    def __init__(self, journal: Journal, only: StoredTest | None = None) -> None:
        self.findings = Findings()
        self._journal, self._only = journal, only
        self._calibrations: dict[str, Calibration] = {}
        self._index: list[Entry] = []
        self._kept: list[tuple[int, bytes]] = []  # the blocks that hold events
        self._stubs: list[Block] = []
        self._pruned: list[Pruned] = []
        self._lost: list[tuple[int, int]] = []
        self._reruns: list[Rerun] = []
        self._running: list[Rerun] = []
        self._miscalibrated = False

    def run(self, progress: Callable[[float, float], None]) -> Findings:
        self._check_all(progress)
        self.findings.differences.sort(key=lambda each: each.seq or 0)
        return self.findings

    def _check_all(self, progress: Callable[[float, float], None]) -> None:
        store, journal_id, decoder = self._journal.store, self._journal.id, Decoder()
        try:
            store.check_end(journal_id)
        except StoreDamaged as error:
            self.findings.differ(store.head(journal_id).seq + 1, str(error))
        last_seq = store.head(journal_id).seq  # a daemon may be adding more
        try:
            for block in store.chain(journal_id):
                opening = decoder.opening
                self._see(block, records := store.decode(decoder, block))
                if seq := store.wrong_row(journal_id, block, records, opening):
                    self.findings.differ(
                        seq,
                        tr(
                            "the row of record {seq} in {store} is not what its block says",
                            seq=seq,
                            store=store.name,
                        ),
                    )
                progress(block.last_seq, last_seq)
                if block.last_seq >= last_seq:
                    break
        except StoreDamaged as error:
            self.findings.differ(self.findings.records + 1, str(error))
            return
        self._check_index(
            entry
            for entry in store.index(journal_id)
            if not isinstance(entry.seq, int)
            or entry.seq <= last_seq
            or last_seq == store.head(journal_id).seq
        )
        self._check_stubs()
        for rerun in self._reruns:
            rerun.conclude(self.findings, alone=self._only is not None)

    def _see(self, block: Block, records: Sequence[Record]) -> None:
        self.findings.records = block.last_seq
        if block.is_stub:
            self._stubs.append(block)
            for rerun in self._running:
                rerun.miss(block)
        if found := entries(block, records):
            self._index += found
            self._kept.append((block.first_seq, block.hash))
        for record in records:
            body = record.body
            if isinstance(body, Sample):
                self._check_sample(record.seq, body)
            elif isinstance(body, LoggingStarted):
                self._calibrations = {channel.name: channel.calibration for channel in body.channels}
            elif isinstance(body, Pruned):
                self._pruned.append(body)
            elif isinstance(body, Salvaged):
                self._lost += body.lost
                if body.lost_after and self._only is None:
                    text = tr(
                        "{count} records after record {seq} were lost when the journal was damaged",
                        count=body.lost_after,
                        seq=body.last_seq,
                    )
                    self.findings.differ(body.last_seq + 1, text)
            elif isinstance(body, TestStarted) and (
                self._only is None or record.seq == self._only.opening.seq
            ):
                self._reruns.append(rerun := Rerun(StoredTest(self._journal, record)))
                self._running.append(rerun)
            for rerun in self._running if isinstance(body, Sample) else self._reruns:
                rerun.feed(record)
        if found:
            self._running = [rerun for rerun in self._reruns if not rerun.has_ended]

    def _check_sample(self, seq: int, sample: Sample) -> None:
        if self._miscalibrated or (calibration := self._calibrations.get(sample.channel)) is None:
            return
        self.findings.samples += 1
        value, quality = (None, None) if sample.raw is None else calibration.apply(sample.raw)
        same = value == sample.value or (
            None not in (value, sample.value) and math.isclose(value or 0, sample.value or 0, rel_tol=1e-11)
        )
        if not same or (sample.quality is Quality.GOOD and quality is not Quality.GOOD):
            self._miscalibrated = True
            shown = f"{sample.channel} = {sample.value} ({sample.quality})"
            self.findings.differ(
                seq,
                tr(
                    "record {seq} has {shown}, and its raw {raw} gives {value} ({quality})",
                    seq=seq,
                    shown=shown,
                    raw=sample.raw,
                    value=value,
                    quality=quality,
                ),
            )

    def _check_index(self, index: Iterable[Entry]) -> None:
        for listed, found in zip_longest(index, self._index):
            if listed != found:
                seq = min(
                    (each.seq for each in (listed, found) if each and isinstance(each.seq, int)), default=0
                )
                self.findings.differ(
                    seq, tr("the index of events does not list record {seq} as it is", seq=seq)
                )
                return

    def _check_stubs(self) -> None:
        for each in self._pruned:
            kept = (digest for seq, digest in self._kept if each.first_seq <= seq <= each.last_seq)
            damaged = any(first <= each.last_seq and last >= each.first_seq for first, last in self._lost)
            if digest_of(kept) != each.kept_sha256 and not damaged:
                self.findings.differ(
                    each.first_seq,
                    tr(
                        "events are gone from records {first_seq}–{last_seq}",
                        first_seq=each.first_seq,
                        last_seq=each.last_seq,
                    ),
                )
        pruned_seq, pruned = max((each.last_seq for each in self._pruned), default=0), 0
        for block in self._stubs:
            span = f"{block.first_seq}–{block.last_seq}"
            if any(first <= block.last_seq and last >= block.first_seq for first, last in self._lost):
                if self._only is None:
                    self.findings.differ(
                        block.first_seq,
                        tr("records {span} were lost when the journal was damaged", span=span),
                    )
            elif block.last_seq > pruned_seq:
                self.findings.differ(
                    block.first_seq, tr("records {span} are gone, and no pruning is on record", span=span)
                )
            else:
                pruned += block.records
        if pruned:
            self.findings.notes.append(
                tr("{pruned} samples were pruned, once storage had them", pruned=pruned)
            )
