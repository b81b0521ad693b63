"""Small journals, made without a daemon."""

from daq.core.events import Channel, LoggingStarted, Record
from daq.core.samples import Quality, Sample
from daq.journal.blocks import Encoder, Head, empty_head, seal

JOURNAL_ID = "ab" * 16


def chain_of(count, journal_id=JOURNAL_ID, first_value=0):
    """A block that opens the journal, then one for each sample."""
    opening = LoggingStarted(
        journal=journal_id, rig="r", version="0", channels=[Channel(name="a", unit="mm", source="a")]
    )
    samples = [
        Sample("a", value, float(value), Quality.GOOD)
        for value in range(first_value, first_value + count - 1)
    ]
    head, encoder, blocks = empty_head(journal_id), Encoder(), []
    for seq, body in enumerate([opening, *samples], 1):
        blocks += seal(head, encoder, [Record(seq, seq, seq, body)])
        head = Head(seq, blocks[-1].hash)
    return blocks


def store(database, blocks, journal_id=JOURNAL_ID):
    with database.transaction():
        return database.append(journal_id, blocks)
