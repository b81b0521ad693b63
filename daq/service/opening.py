"""Opens a rig's journal for its daemon, whatever state a crash or a bad card has left it in."""

import socket
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path

import structlog

from daq.core.errors import Failure
from daq.core.events import Salvaged
from daq.core.words import tr
from daq.journal import folder
from daq.journal.blocks import Block
from daq.journal.carving import surely_committed_seq
from daq.journal.database import Database, DiskFailed
from daq.journal.salvage import finish_salvage, salvage, unrecorded_salvage
from daq.journal.store import StoreDamaged
from daq.service import control
from daq.service.client import SOCKET
from daq.service.clock import Clock
from daq.service.daemon import Daemon
from daq.service.reserve import Reserve
from daq.settings.rig import Rig

log = structlog.get_logger()


class NeedsSalvage(Failure):
    """The journal was found damaged while the daemon ran. Open it again with this."""

    def __init__(self, damage: StoreDamaged, unsaved: Sequence[Block]) -> None:
        super().__init__(str(damage))
        self.unsaved = unsaved


@contextmanager
def open_daemon(rig: Rig, data: Path, clock: Clock, damage: NeedsSalvage | None = None) -> Iterator[Daemon]:
    path = data / folder.JOURNAL
    with folder.sole_writer(path), control.listen(data) as listener, ExitStack() as stack:
        stack.callback((data / SOCKET).unlink, missing_ok=True)
        finish_salvage(path)
        try:
            salvaged = _salvage(path, damage, damage.unsaved) if damage else None
            daemon = stack.enter_context(_daemon(rig, path, clock, listener, salvaged))
        except StoreDamaged as error:
            daemon = stack.enter_context(_daemon(rig, path, clock, listener, _salvage(path, error)))
        try:
            yield daemon
        except StoreDamaged as error:
            daemon.recorder.seal()
            raise NeedsSalvage(error, list(daemon.recorder.saver.unsaved)) from error
        daemon.recorder.check_all_saved()


@contextmanager
def _daemon(
    rig: Rig, path: Path, clock: Clock, listener: socket.socket, salvaged: Salvaged | None
) -> Iterator[Daemon]:
    _check(path)
    with _for_writing(path) as database:
        daemon = Daemon(rig, database, clock, listener, salvaged or unrecorded_salvage(database))
        try:
            yield daemon
        finally:
            daemon.recorder.saver.close()


def _check(path: Path) -> None:
    """Before anything writes to it. Only its ends are read, since sampling is waiting."""
    committed_seq = surely_committed_seq(path)
    short = StoreDamaged(
        tr("{store} is damaged: {how}", store=path, how=tr("its log is not as it was written"))
    )
    if not (path.exists() and path.stat().st_size):
        if committed_seq:
            raise short
        return
    try:
        with Database(path) as database:
            ids = database.journal_ids()
            if max((database.head(each).seq for each in ids), default=0) < committed_seq:
                raise short
            for journal_id in ids:
                database.check_end(journal_id)
                database.check_tests(journal_id)
                database.last_record(journal_id)
    except StoreDamaged:
        raise
    except Failure:
        pass  # opening it for writing will say what is wrong, if that cannot mend it


def _for_writing(path: Path) -> Database:
    try:
        return Database(path, write=True)
    except DiskFailed:
        if not Reserve(path.parent).release():
            raise
    return Database(path, write=True)


def _salvage(path: Path, damage: Failure, unsaved: Sequence[Block] = ()) -> Salvaged:
    log.error("the journal is damaged; saving what can be read", problem=str(damage))
    salvaged = salvage(path, unsaved)
    log.error(
        "the damaged journal is set aside",
        to=salvaged.set_aside,
        records=salvaged.last_seq,
        lost=salvaged.lost,
    )
    return salvaged
