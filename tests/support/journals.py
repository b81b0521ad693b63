"""Small journals, made without a daemon."""

from daq.core.events import Channel, LoggingStarted, Noted, Record
from daq.core.samples import Quality, Sample
from daq.journal.blocks import Head, empty_head
from daq.journal.codec import Encoder, seal

JOURNAL_ID = "ab" * 16


def chain_of(count, journal_id=JOURNAL_ID, first_value=0, channel="a"):
    """A block that opens the journal, then one for each sample. `first_value` may be a function of `seq`."""
    opening = LoggingStarted(
        journal=journal_id, rig="r", version="0", channels=[Channel(name=channel, unit="mm", source="a")]
    )
    value_of = first_value if callable(first_value) else lambda seq: first_value + seq - 2
    samples = [
        Sample(channel, value, float(value), Quality.GOOD) for value in map(value_of, range(2, count + 1))
    ]
    head, encoder, blocks = empty_head(journal_id), Encoder(), []
    for seq, body in enumerate([opening, *samples], 1):
        blocks += seal(head, encoder, [Record(seq, seq, seq, body)])
        head = Head(seq, blocks[-1].hash)
    return blocks


def with_notes(blocks, *texts):
    """The chain, and after it a block for each note."""
    blocks = list(blocks)
    for seq, text in enumerate(texts, blocks[-1].last_seq + 1):
        blocks += seal(blocks[-1].head, Encoder(), [Record(seq, seq, seq, Noted(text=text), "t")])
    return blocks


def store(database, blocks, journal_id=JOURNAL_ID):
    with database.transaction():
        return database.append(journal_id, blocks)
