"""A store in PostgreSQL. Beside the blocks it keeps their samples and events as rows, for views to show."""

import json
import re
import struct
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cache
from importlib.resources import files
from typing import Any

import psycopg
from psycopg.conninfo import conninfo_to_dict

from daq.core.errors import Failure, InputError
from daq.core.events import LATER_FIELDS, Event, LoggingStarted, Record
from daq.core.samples import Sample
from daq.core.words import tr, verbatim
from daq.journal.blocks import Block, Damaged, origin_of
from daq.journal.store import Store, entries

FORMAT_VERSION = 1
_SETUP_LOCK = 0x53444151
_COLUMNS = verbatim("journal, seq, utc_ms, channel, raw, value, unit, quality")
_TYPES = ("int4", "int8", "int8", "text", "float8", "float8", "text", "text")
_TO_ESCAPE, _ESCAPED = re.compile(r"[^\0-\x7f]|<(?=U\+)"), re.compile(r"<U\+((?:10|[0-9A-F])?[0-9A-F]{4})>")
_Row = tuple[int, int, int, str, float | None, float | None, str, str]


@cache
def _with_marks(sql: str) -> bytes:
    return sql.replace("%", "%%").replace("?", "%s").encode()


def _text(name: str) -> str:
    return name.replace("\0", "\ufffd")  # the one character that PostgreSQL cannot hold


def _unescaped(value: object) -> object:
    return _ESCAPED.sub(lambda found: chr(int(found[1], 16)), value) if isinstance(value, str) else value


def _parse(url: str) -> dict[str, Any]:
    """It refuses a URL in which libpq would take a piece of the password for the host, port or database."""
    user, rest = re.findall(r"(?s)://(?:([^@/]*)@)?(.*)", url)[0]
    with suppress(psycopg.Error, UnicodeError):  # its text would quote a piece of the URL
        parts = conninfo_to_dict(url)
        is_ambiguous = "@" in rest.partition("?")[0] or "password=" in user
        if not is_ambiguous and re.fullmatch(r"[\d,]*", str(parts.get("port", ""))):
            return parts
    raise InputError(
        tr(
            "--store: is not an address; write postgresql://user@host/database, "
            "and give the password in PGPASSWORD or ~/.pgpass"
        )
    )


class Postgres(Store):
    """It connects again by itself at the next transaction, if the server has gone away.

    A character that the database's encoding lacks is written in rows as <U+1F600>, and read back as itself.
    Blocks are bytes, so the record is exact in any encoding.
    """

    def __init__(self, url: str, *, write: bool = False) -> None:
        parts = _parse(url)
        place = ":".join(str(parts[key]) for key in ("host", "port") if parts.get(key))
        super().__init__(f"postgresql://{place}/{parts.get('dbname') or ''}")
        self._url, self._write = url, write
        self._rows: list[_Row] = []
        self._older: dict[str, list[tuple[str]]] = {}  # by journal: its branches that were here first
        self._connect()

    def _connect(self) -> None:
        with self._explained():
            self._db = psycopg.connect(
                self._url,
                autocommit=True,
                connect_timeout=10,
                tcp_user_timeout=30_000,
                client_encoding="UTF8",
            )
            self._is_unicode = self._db.info.parameter_status("server_encoding") == "UTF8"
            self._spellings = {"<": "<U+003C>"}  # of the characters that have been met so far
            try:
                self._prepare()
            except BaseException:
                self._db.close()
                raise

    def _prepare(self) -> None:
        # A receipt says that a batch is safe, whatever the server's default.
        self._db.execute("SET search_path = soildaq; SET synchronous_commit = on")
        with self._db.transaction():
            self._query("SELECT pg_advisory_xact_lock(?)", _SETUP_LOCK)
            [(made,)] = self._query("SELECT to_regclass('soildaq.format') IS NOT NULL")
            if not made and not self._write:
                raise Failure(tr("{store} holds no soildaq store; check --store", store=self.name))
            if not made:
                self._create()
        [(version,)] = self._query("SELECT version FROM format")
        if version > FORMAT_VERSION:
            raise Failure(
                tr(
                    "{store} has format {version}, from a later soildaq; upgrade to open it",
                    store=self.name,
                    version=version,
                )
            )

    def _create(self) -> None:
        try:
            # Even with IF NOT EXISTS this needs a right that the owner of a ready-made schema may lack.
            if self._query("SELECT to_regnamespace('soildaq')") == [(None,)]:
                self._db.execute("CREATE SCHEMA soildaq")
            self._db.execute(files(__package__).joinpath("postgres.sql").read_bytes())
        except psycopg.errors.InsufficientPrivilege:
            raise Failure(
                tr(
                    "{store}: this user may not create the store; have the database's owner make a schema "
                    "soildaq that this user owns",
                    store=self.name,
                )
            ) from None

    def close(self) -> None:
        self._db.close()

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except psycopg.DataError as error:
            raise Damaged(
                verbatim(f"it holds a value that cannot be stored: {str(error).splitlines()[0]}")
            ) from None
        except psycopg.Error as error:
            raise Failure(f"{self.name}: {' '.join(str(error).split())}") from None

    def _query(self, sql: str, *parameters: object) -> list[Any]:
        with self._explained():
            cursor = self._db.execute(_with_marks(sql), self._escaped(parameters))
            rows = cursor.fetchall() if cursor.description else []
        return rows if self._is_unicode else [tuple(map(_unescaped, row)) for row in rows]

    def _escaped(self, values: Sequence[object]) -> Sequence[object]:
        if self._is_unicode:
            return values
        return [_TO_ESCAPE.sub(self._spelling, each) if isinstance(each, str) else each for each in values]

    def _spelling(self, found: re.Match[str]) -> str:
        """The server is asked, since Python's tables of an encoding are not always the same as its own."""
        if (character := found[0]) not in self._spellings:
            is_held = False
            with suppress(psycopg.DataError), self._db.transaction():
                is_held = self._db.execute("SELECT %s::text", [character]).fetchone() == (character,)
            self._spellings[character] = character if is_held else f"<U+{ord(character):04X}>"
        return self._spellings[character]

    @contextmanager
    def transaction(self) -> Iterator[None]:
        if self._db.closed:
            self._connect()
        try:
            with self._explained(), self._db.transaction():
                yield
                self._copy_rows()
        except BaseException as error:
            self._forget()
            if isinstance(error, Failure):
                self._db.close()  # so a store that was wiped is set up again
            raise
        finally:
            self._rows.clear()

    def _claim(self, journal_id: str) -> None:
        (key,) = struct.unpack_from("<q", bytes.fromhex(origin_of(journal_id)))
        self._query("SELECT pg_advisory_xact_lock(?)", key)

    def _add_events(self, number: int, block: Block, records: Sequence[Record]) -> None:
        events = [record for record in records if isinstance(record.body, Event)]
        for entry, record in zip(entries(block, events), events, strict=True):
            self._query(
                "INSERT INTO events VALUES (?, ?, ?, ?, ?, ?, ?::jsonb)",
                number,
                *entry,
                record.utc_ms,
                _fields(record),
            )

    def _is_shared(self, journal_id: str, block: Block) -> bool:
        """Another branch of this journal has it too, and had it first. Its rows are there."""
        origin = origin_of(journal_id)
        if journal_id not in self._older:
            sql = "SELECT id FROM journals WHERE id >= ? AND id < ? AND number < ?"
            self._older[journal_id] = self._query(sql, origin, origin + "g", self._number(journal_id))
        return any(self.block_at(other, block.first_seq) == block for (other,) in self._older[journal_id])

    def _forget(self) -> None:
        super()._forget()
        self._older.clear()

    def _rows_of(
        self, journal_id: str, block: Block, records: Sequence[Record], opening: Record | None
    ) -> Iterator[_Row]:
        if self._is_shared(journal_id, block):
            return
        number, units = self._number(journal_id), _units(opening.body if opening else None)
        for seq, _, utc_ms, body, _ in records:
            if isinstance(body, Sample):
                name, raw, value, quality = body
                raw = None if raw is None else float(raw)
                yield number, seq, utc_ms, _text(name), raw, value, units.get(name, ""), quality.value
            elif isinstance(body, LoggingStarted):
                units = _units(body)

    def _add_rows(
        self, journal_id: str, block: Block, records: Sequence[Record], opening: Record | None
    ) -> None:
        self._rows += self._rows_of(journal_id, block, records, opening)

    def _copy_rows(self) -> None:
        if rows := list(map(self._escaped, self._rows)):
            with self._db.cursor().copy(
                f"COPY sample_rows ({_COLUMNS}) FROM STDIN (FORMAT BINARY)".encode()
            ) as copy:
                copy.set_types(_TYPES)
                for row in rows:
                    copy.write_row(row)

    def check_end(self, journal_id: str) -> None:
        super().check_end(journal_id)
        if self._query(
            "SELECT 1 FROM sample_rows JOIN journals ON journal = number "
            "WHERE id = ? AND (seq < 1 OR seq > last_seq) LIMIT 1",
            journal_id,
        ):
            raise self.damaged(tr("it has rows of samples that are of no record"))

    def wrong_row(
        self, journal_id: str, block: Block, records: Sequence[Record], opening: Record | None
    ) -> int | None:
        span = self._number(journal_id), block.first_seq, block.last_seq
        stored = self._query(
            f"SELECT {_COLUMNS} FROM sample_rows WHERE journal = ? AND seq BETWEEN ? AND ?", *span
        )
        wrong = {row[1] for row in set(stored) ^ set(self._rows_of(journal_id, block, records, opening))}
        for record in (record for record in records if isinstance(record.body, Event)):
            sql = "SELECT fields::text FROM events WHERE journal = ? AND seq = ? AND utc_ms = ?"
            rows = self._query(sql, span[0], record.seq, record.utc_ms)
            if not any(
                _says_the_same(_parsed(fields or "0"), _parsed(_fields(record))) for (fields,) in rows
            ):
                wrong.add(record.seq)
        return min(wrong, default=None)


def _units(opening: object) -> dict[str, str]:
    return (
        {each.name: _text(each.unit) for each in opening.channels}
        if isinstance(opening, LoggingStarted)
        else {}
    )


def _fields(record: Record) -> str:
    assert isinstance(record.body, Event)
    fields = record.body.model_dump(mode="json", by_alias=True)
    return json.dumps(_without_nul(fields), ensure_ascii=False)


def _parsed(fields: str) -> Any:
    return json.loads(fields, parse_int=float)  # PostgreSQL writes 1e23 out in full.


def _says_the_same(stored: Any, ours: Any) -> bool:
    """A row that an earlier release wrote lacks the fields that were added since."""
    if isinstance(stored, dict) and isinstance(ours, dict):
        return ours.keys() - LATER_FIELDS <= stored.keys() <= ours.keys() and all(
            _says_the_same(each, ours[key]) for key, each in stored.items()
        )
    if isinstance(stored, list) and isinstance(ours, list):
        return len(stored) == len(ours) and all(map(_says_the_same, stored, ours))
    return bool(stored == ours)


def _without_nul(value: Any) -> Any:
    if isinstance(value, dict):
        return {_text(key): _without_nul(each) for key, each in value.items()}
    return (
        list(map(_without_nul, value))
        if isinstance(value, list)
        else _text(value)
        if isinstance(value, str)
        else value
    )
