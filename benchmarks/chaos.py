"""Kills, restarts and cuts at random, with real processes. Then compares storage with the rig's journal.

python benchmarks/chaos.py --events 200 --store sqlite
"""

import argparse
import json
import os
import random
import signal
import subprocess
import sys
import tempfile
import time
from collections import Counter
from contextlib import ExitStack, nullcontext
from pathlib import Path

from servers import DAQ, Link, Mosquitto, Postgres, Program, eventually, sql

from daq.core.errors import Failure
from daq.core.samples import Sample
from daq.journal.archive import open_archive
from daq.service.client import request

# Its steps take half a minute or so, and so decisions are cut as well as samples.
PLAN = """
method = "plate"
id = "chaos"
natural_stress = "0.05 MPa"
max_pressure = "0.5 MPa"
soil = { kind = "coarse-sand", density = "medium" }
plate = { type = "I", area = "5000 cm2" }
hold = { limit = "0.1 mm", window = "6 s", readings = ["3 s"], then_every = "3 s" }
"""
LEAST_RECORDS = 100  # on a busy machine the daemon may log little between two kills
TEN_HERTZ = {f"DAQ_INSTRUMENTS__{name}__EVERY": "100 ms" for name in ("HUB", "CELL")}


class Fleet:
    """A simulated rig with its daemon, a broker, a collector and a store."""

    def __init__(self, folder, stack, postgres):
        self.data, self.store, self.postgres = folder / "rig", folder / "store", postgres
        self.url = postgres and postgres.new_database()
        self.unsaved_s, self._began_ms = [], 0
        (plan := folder / "plan.toml").write_text(PLAN)
        stack.enter_context(
            Program(
                folder / "sim.log", *DAQ, "sim", "plate", "--plan", plan, "--port", 0, "--data", self.data
            )
        )
        self.broker = stack.enter_context(Mosquitto(folder))
        self.rig_link, self.collector_link = (stack.enter_context(Link(self.broker.port)) for _ in range(2))
        self._where = ("--store", self.url) if self.url else ("--data", self.store)
        collect = (*DAQ, "collect", "--mqtt", self.collector_link.url, *self._where)
        self.collector = stack.enter_context(Program(folder / "collector.log", *collect))
        rig = self.data / "sim-rig.toml"
        eventually(lambda: rig.exists() and rig.stat().st_size)
        environment = os.environ | TEN_HERTZ | {"DAQ_MQTT__URL": self.rig_link.url}
        self.daemon = stack.enter_context(
            Program(folder / "daemon.log", *DAQ, "run", rig, plan, "--data", self.data, env=environment)
        )
        eventually(lambda: self.backlog() == 0 or self.daemon.process.poll())

    def backlog(self):
        try:
            return request(self.data, "status")["uplink"]["backlog"]
        except Failure:
            return None

    def kill_daemon(self):
        killed_ms = time.time() * 1000
        assert self.daemon.end() == -signal.SIGKILL, self.daemon.log.read_text()
        with open_archive(self.data) as archive:
            [journal] = archive.journals
            latest = list(journal.store.records(journal.id, max(journal.store.head(journal.id).seq - 50, 1)))
        # Until a sample has been saved, nothing shows when sampling began.
        if any(isinstance(each.body, Sample) and each.utc_ms > self._began_ms for each in latest):
            self.unsaved_s.append(round((killed_ms - latest[-1].utc_ms) / 1000, 3))
        self._start_daemon()

    def restart_daemon(self):
        assert self.daemon.end(signal.SIGTERM) in (0, -signal.SIGTERM), self.daemon.log.read_text()
        self._start_daemon()

    def _start_daemon(self):
        self._began_ms = time.time() * 1000
        self.daemon.start()

    def kill_collector(self):
        self.collector.end()
        self.collector.start()

    def wipe_store(self):
        self.collector.end()
        if self.url:
            sql(self.url, "DROP SCHEMA IF EXISTS soildaq CASCADE")
        for file in self.store.glob("store.sqlite*"):
            file.unlink()
        self.collector.start()

    def mishaps(self):
        """By name: its weight, and how it is done."""

        def restart(server):
            return lambda: (server.end(), time.sleep(0.5), server.start())

        return {
            "daemon killed": (6, self.kill_daemon),
            "daemon restarted": (1, self.restart_daemon),
            "collector killed": (3, self.kill_collector),
            "store wiped": (0.5, self.wipe_store),
            "broker killed": (2, restart(self.broker)),
            "rig's link cut": (2, self.rig_link.cut),
            "rig's link silent": (1, self.rig_link.go_silent),
            "collector's link cut": (2, self.collector_link.cut),
            "collector's link silent": (0.5, self.collector_link.go_silent),
            **({"database crashed": (1, restart(self.postgres))} if self.postgres else {}),
        }

    def settle(self):
        """No process is helped along, but for what a service manager would do."""
        with open_archive(self.data) as archive:
            seq = archive.journals[0].store.head(archive.journals[0].id).seq
        eventually(lambda: self._stored_seq() > max(seq, LEAST_RECORDS) and self.backlog() == 0)
        assert self.daemon.end(signal.SIGTERM) == 0

    def _stored_seq(self):
        if self.collector.process.poll() is not None:  # it began while the database was down
            self.collector.start()
        try:
            with open_archive(self.store, self.url) as archive:
                return max((each.store.head(each.id).seq for each in archive.journals), default=0)
        except Failure:
            return 0

    def compare(self):
        ours, theirs = _records(self.data), _records(self.store, self.url)
        samples = sum(isinstance(record.body, Sample) for record in ours)
        rows = sql(self.url, "SELECT count(*) FROM soildaq.samples")[0][0] if self.url else samples
        lines = [Counter(map(repr, each)) for each in (ours, theirs)]
        verify = [*DAQ, "verify", "--json", "--data", self.data, "--store", self.url or self.store]
        audit = json.loads(subprocess.run(verify, capture_output=True, check=False).stdout)
        return {
            "records": len(ours),
            "lost": (lines[0] - lines[1]).total() + max(samples - rows, 0),
            "doubled": (lines[1] - lines[0]).total() + max(rows - samples, 0),
            "verified": audit["ok"],
            "decisions_replayed": audit["journals"][0]["decisions"],
            "kills_while_sampling": len(self.unsaved_s),
            "most_unsaved_s": max(self.unsaved_s, default=None),
        }


def _records(data, url=None):
    with open_archive(data, url) as archive:
        return [
            record
            for store in archive.stores
            for each in store.journal_ids()
            for record in store.records(each)
        ]


def run(folder, events, seed, postgres=None):
    chance, done = random.Random(seed), Counter()
    with ExitStack() as stack:
        fleet = Fleet(folder, stack, postgres)
        mishaps = fleet.mishaps()
        for name in chance.choices(list(mishaps), [weight for weight, _ in mishaps.values()], k=events):
            time.sleep(chance.uniform(0, 3))
            mishaps[name][1]()
            done[name] += 1
        fleet.settle()
        return fleet.compare() | {"events": dict(done)}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--events", type=int, default=200)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--store", choices=["sqlite", "postgres"], default="sqlite")
    parser.add_argument("--keep", type=Path, metavar="DIR", help="work here, and leave the logs and the data")
    options = parser.parse_args()
    with (
        tempfile.TemporaryDirectory() as scratch,
        Postgres() if options.store == "postgres" else nullcontext() as postgres,
    ):
        (folder := options.keep or Path(scratch)).mkdir(exist_ok=True)
        found = run(folder, options.events, options.seed, postgres)
    print(json.dumps(found, indent=2))
    sys.exit(
        bool(found["lost"] or found["doubled"] or not found["verified"] or (found["most_unsaved_s"] or 0) > 1)
    )


if __name__ == "__main__":
    main()
