"""Times the caretdb package beside py-lmdb and sqlite3, and checks that all did the same work."""

import argparse
import gc
import random
import sqlite3
import statistics
import struct
import sys
import tempfile
import time
import zlib
from collections.abc import Callable, Iterable
from contextlib import ExitStack, closing
from typing import Protocol

import lmdb

import caretdb

Key = tuple[int, int]
Nodes = list[tuple[Key, str]]
Work = Callable[[], int]
"""What is timed. It returns the length of all that it read."""

MAX_GETS = 300_000
# The least ratio that each workload aims at, by peer.
TARGETS = {
    ("get", "py-lmdb"): 1 / 1.3,
    ("get", "sqlite3"): 3,
    ("descend", "sqlite3"): 1.5,
    ("set", "sqlite3"): 2,
}


class Engine(Protocol):
    """Each method prepares its arguments in the engine's own form, and returns the work."""

    def set(self, nodes: Nodes) -> Work: ...
    def get(self, keys: list[Key], together: bool) -> Work: ...
    def descend(self) -> Work: ...
    def contents(self) -> Iterable[tuple[object, str]]: ...
    def close(self) -> None: ...


class Caret:
    def __init__(self, path: str) -> None:
        self.db = caretdb.open(path)
        self.root = self.db["^b"]

    def set(self, nodes: Nodes) -> Work:
        def work(root: caretdb.Node = self.root) -> int:
            with self.db.transaction():
                for key, value in nodes:
                    root[key] = value
            return 0

        return work

    def get(self, keys: list[Key], together: bool) -> Work:
        def alone(root: caretdb.Node = self.root) -> int:
            return sum(len(root[key]) for key in keys)

        def in_snapshot() -> int:
            with self.db.snapshot():
                return alone()

        return in_snapshot if together else alone

    def descend(self) -> Work:
        return lambda: sum(len(value) for _, value in self.root.descend())

    def contents(self) -> Iterable[tuple[object, str]]:
        return self.root.descend()

    def close(self) -> None:
        self.db.close()


class Lmdb:
    KEY = struct.Struct(">HH")

    def __init__(self, path: str) -> None:
        self.environment = lmdb.open(path, map_size=1 << 34)

    def set(self, nodes: Nodes) -> Work:
        encoded = [(self.KEY.pack(*key), value.encode()) for key, value in nodes]

        def work() -> int:
            with self.environment.begin(write=True) as transaction:
                for key, value in encoded:
                    transaction.put(key, value)
            return 0

        return work

    def get(self, keys: list[Key], together: bool) -> Work:
        encoded = [self.KEY.pack(*key) for key in keys]

        def alone() -> int:
            begin = self.environment.begin
            return sum(len(begin().get(key, b"")) for key in encoded)

        def in_transaction() -> int:
            with self.environment.begin() as transaction:
                return sum(len(transaction.get(key, b"")) for key in encoded)

        return in_transaction if together else alone

    def descend(self) -> Work:
        return lambda: sum(len(value) for _, value in self.environment.begin().cursor())

    def contents(self) -> Iterable[tuple[object, str]]:
        cursor = self.environment.begin().cursor()
        return ((self.KEY.unpack(key), value.decode()) for key, value in cursor)

    def close(self) -> None:
        self.environment.close()


class Sqlite:
    SCAN = "select s1, s2, value from b order by s1, s2"

    def __init__(self, path: str) -> None:
        self.connection = sqlite3.connect(path)
        self.connection.executescript("""
            pragma journal_mode = wal; pragma synchronous = full;
            pragma mmap_size = 2000000000; pragma cache_size = -524288;
            create table b (s1, s2, value, primary key (s1, s2)) without rowid
        """)

    def set(self, nodes: Nodes) -> Work:
        rows = [(*key, value) for key, value in nodes]

        def work() -> int:
            with self.connection:
                self.connection.executemany("insert or replace into b values (?, ?, ?)", rows)
            return 0

        return work

    def get(self, keys: list[Key], together: bool) -> Work:
        def work() -> int:
            execute, query = (
                self.connection.cursor().execute,
                "select value from b where s1 = ? and s2 = ?",
            )
            with self.connection:
                if together:
                    execute("begin")
                return sum(len(execute(query, key).fetchone()[0]) for key in keys)

        return work

    def descend(self) -> Work:
        return lambda: sum(len(value) for _, _, value in self.connection.execute(self.SCAN))

    def contents(self) -> Iterable[tuple[object, str]]:
        return (((s1, s2), value) for s1, s2, value in self.connection.execute(self.SCAN))

    def close(self) -> None:
        self.connection.close()


ENGINES: dict[str, Callable[[str], Engine]] = {"caretdb": Caret, "py-lmdb": Lmdb, "sqlite3": Sqlite}


def checksum(nodes: Iterable[tuple[object, str]]) -> int:
    return zlib.crc32("".join(map(repr, nodes)).encode())


def measure(names: list[str], nodes: Nodes, sample: Nodes) -> dict[tuple[str, str], float]:
    """Nanoseconds for one operation, by workload and engine, on new databases.

    The engines take turns at each workload, since a machine's speed drifts.
    """
    keys = [key for key, _ in sample]
    workloads: list[tuple[str, Callable[[Engine], Work], Nodes]] = [
        ("set", lambda engine: engine.set(nodes), nodes),
        ("descend", lambda engine: engine.descend(), nodes),
        ("get", lambda engine: engine.get(keys, True), sample),
        ("get-alone", lambda engine: engine.get(keys, False), sample),
    ]
    times = {}
    with tempfile.TemporaryDirectory() as folder, ExitStack() as stack:
        engines = [
            stack.enter_context(closing(ENGINES[name](f"{folder}/{name}"))) for name in names
        ]
        for workload, prepare, touched in workloads:
            works = [prepare(engine) for engine in engines]
            gc.collect()
            lengths = []
            for name, work in zip(names, works, strict=True):
                start = time.perf_counter_ns()
                lengths.append(work())
                times[workload, name] = (time.perf_counter_ns() - start) / len(touched)
            if workload == "set":  # This also brings each whole file into its map.
                results = [checksum(engine.contents()) for engine in engines]
                right = checksum(nodes)
            else:
                results, right = lengths, sum(len(value) for _, value in touched)
            if results != [right] * len(names):
                sys.exit(f"{workload}: {names} gave {results}, not {right}")
    return times


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--nodes", type=int, default=1_000_000)
    parser.add_argument("--repeats", type=int, default=5)
    arguments = parser.parse_args()
    if not 0 < arguments.nodes <= 65_000_000 or arguments.repeats < 1:
        parser.error("it takes 1 to 65,000,000 nodes, and at least one repeat")

    nodes = [((n // 1000 + 1, n % 1000 + 1), f"value {n:015}") for n in range(arguments.nodes)]
    picked = random.Random(1).sample(nodes, min(len(nodes), MAX_GETS))
    # New objects lie in the order of use, as the keys that are encoded for py-lmdb do.
    sample = [((int(str(row)), int(str(column))), value) for (row, column), value in picked]
    names = list(ENGINES)
    runs = [
        measure(names[repeat % 3 :] + names[: repeat % 3], nodes, sample)
        for repeat in range(arguments.repeats)
    ]

    print("A ratio is the peer's time divided by caretdb's: the median, and the range.")
    for workload in dict.fromkeys(workload for workload, _ in runs[0]):
        ours = [run[workload, "caretdb"] for run in runs]
        print(f"{workload:10} {statistics.median(ours):6.0f} ns")
        for peer in names[1:]:
            ratios = [run[workload, peer] / run[workload, "caretdb"] for run in runs]
            ratio, target = statistics.median(ratios), TARGETS.get((workload, peer))
            verdict = (
                f"  target {target:.2f} {'met' if ratio >= target else 'MISSED'}" if target else ""
            )
            print(f"  {peer} {ratio:6.2f} ({min(ratios):.2f}-{max(ratios):.2f}){verdict}")


if __name__ == "__main__":
    main()
