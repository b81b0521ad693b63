-- Format 1. The blocks are the record; the other tables are made from them. docs/postgresql.md describes the views.

CREATE TABLE format (version integer NOT NULL);
INSERT INTO format VALUES (1);

CREATE TABLE journals (
    number integer GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    id text COLLATE "C" NOT NULL UNIQUE,
    rig text NOT NULL DEFAULT '',
    last_seq bigint NOT NULL DEFAULT 0
);

CREATE TABLE blocks (
    key bigint PRIMARY KEY,
    records bigint NOT NULL,
    payload bytea NOT NULL,
    hash bytea NOT NULL
);

CREATE TABLE events (
    journal integer NOT NULL,
    test text NOT NULL,
    kind text NOT NULL,
    seq bigint NOT NULL,
    block bigint NOT NULL,
    utc_ms bigint NOT NULL,
    fields jsonb NOT NULL,
    PRIMARY KEY (journal, seq)
);
CREATE INDEX ON events (journal, test, kind, seq);

CREATE TABLE sample_rows (
    journal integer NOT NULL,
    seq bigint NOT NULL,
    utc_ms bigint NOT NULL,
    channel text NOT NULL,
    raw double precision,
    value double precision,
    unit text NOT NULL,
    quality text NOT NULL,
    PRIMARY KEY (journal, seq)
);
CREATE INDEX ON sample_rows (journal, to_timestamp(utc_ms / 1000.0::double precision));

CREATE VIEW rigs AS
SELECT journals.number, journals.id AS journal,
       coalesce(nullif(journals.rig, ''), opening.fields ->> 'rig') AS rig,
       coalesce((opening.fields -> 'simulated')::boolean, false) AS simulated,
       journals.last_seq AS records
FROM journals LEFT JOIN LATERAL (
    SELECT fields FROM events
    WHERE journal = journals.number AND test = '' AND kind = 'logging_started' ORDER BY seq DESC LIMIT 1
) AS opening ON true;

CREATE VIEW samples AS
SELECT rigs.rig, rigs.journal, seq, to_timestamp(utc_ms / 1000.0::double precision) AS time,
       channel, raw, value, unit, quality
FROM sample_rows JOIN rigs ON rigs.number = sample_rows.journal;

-- Where two branches of a journal have the same event, it is shown once.
CREATE VIEW log AS
SELECT rigs.rig, rigs.journal, seq, to_timestamp(utc_ms / 1000.0::double precision) AS time,
       nullif(test, '') AS test, kind, fields
FROM events JOIN rigs ON rigs.number = events.journal
WHERE NOT EXISTS (
    SELECT FROM journals AS older JOIN events AS twin ON twin.journal = older.number
    WHERE left(older.id, 32) = left(rigs.journal, 32) AND older.number < rigs.number
      AND (twin.seq, twin.utc_ms, twin.kind, twin.fields) = (events.seq, events.utc_ms, events.kind, events.fields)
);

CREATE VIEW tests AS
SELECT began.rig, began.journal, began.test, began.fields ->> 'method' AS method, began.time AS started,
       ended.time AS ended, coalesce(ended.fields ->> 'outcome', 'running') AS state,
       (began.fields -> 'simulated')::boolean AS simulated, began.fields -> 'plan' AS plan
FROM log AS began LEFT JOIN LATERAL (
    SELECT time, fields FROM log
    WHERE left(journal, 32) = left(began.journal, 32) AND test = began.test AND kind = 'test_ended'
    ORDER BY time DESC LIMIT 1
) AS ended ON true
WHERE began.kind = 'test_started';

CREATE VIEW steps AS
SELECT rig, journal, test, (fields -> 'step')::integer AS step, time AS ended,
       (fields -> 'pressure_mpa')::double precision AS pressure_mpa,
       (fields -> 'closing' ->> 'value')::double precision AS value,
       (fields ->> 'ready_after_ms')::double precision / 60000 AS ready_after_min
FROM log AS closed
WHERE kind = 'step_closed' AND NOT EXISTS (
    SELECT FROM log WHERE (journal, test, kind) = (closed.journal, closed.test, 'rederived') AND seq > closed.seq
);
