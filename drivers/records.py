"""What a serial instrument's record means: an answer, an error of its own, or nothing. No I/O."""

import re
from collections.abc import Mapping

from drivers.profile import Device, Exchange
from drivers.readings import Fault, Trouble
from drivers.words import tr

Fields = Mapping[int | str, str | None]


class RecordReader:
    def __init__(self, device: Device, exchange: Exchange) -> None:
        def compiled(pattern: str) -> re.Pattern[str]:
            return re.compile(device.fill(pattern), re.ASCII)

        self._exchange = exchange
        sent = [
            device.fill(each) for each in (exchange.ask, *(action.send for action in device.startup)) if each
        ]
        self._echoes = {
            each if device.codec == "lines" else bytes.fromhex(each).hex().upper() for each in sent
        }
        self._answer = compiled(exchange.answer or "")
        self._ignored = [compiled(pattern) for pattern in device.ignore]
        self._errors = [(compiled(error.answer), error) for error in device.errors]

    def read(self, record: str | Trouble) -> Fields | Trouble | None:
        if isinstance(record, Trouble):
            return record
        if record in self._echoes or any(pattern.fullmatch(record) for pattern in self._ignored):
            return None
        for pattern, error in self._errors:  # before the answer, since "911" is a number too
            if pattern.fullmatch(record):
                return Trouble(
                    error.quality, tr("it sent {record!r}: {meaning}", record=record, meaning=tr(error.means))
                )
        if separator := self._exchange.separator:
            columns = record.split(None if separator == " " else separator)
            if len(columns) == self._exchange.columns:
                return dict(enumerate([record, *columns]))
        elif match := self._answer.fullmatch(record):
            return dict([*enumerate([record, *match.groups()]), *match.groupdict().items()])
        return Trouble(
            Fault.BAD_REPLY,
            tr("it sent {record!r}, which does not fit; check baud rate and profile", record=record[:80]),
        )
