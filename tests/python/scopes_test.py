import asyncio
import math
import os
from concurrent.futures import ThreadPoolExecutor

import pytest
from running import held_by_a_thread, on_thread

import caretdb


def test_transactions_nest(either):
    a = either["^a"]
    with either.transaction():
        a[1] = "kept"
        with pytest.raises(KeyError), either.transaction():
            a[2] = "lost"
            assert either.transaction_level == 2
            a[3]
        assert on_thread(a.get, 1) is None
    assert a.to_dict() == {1: "kept"}


def test_a_block_is_entered_once_at_a_time_and_is_no_decorator(db):
    block = db.transaction()
    with block, pytest.raises(caretdb.CommandError):
        block.__enter__()
    with block:
        db["^a"] = 1
    with pytest.raises(TypeError):
        block(print)
    assert db["^a"].value == "1"


def test_a_snapshot_is_stable_and_read_only(either):
    either["^a"] = "old"
    with either.snapshot():
        assert either["^a"].value == "old"
        on_thread(either.__setitem__, "^a", "new")
        assert either["^a"].value == "old"
        with pytest.raises(caretdb.CommandError):
            either["^a"] = "mine"
    assert either["^a"].value == "new"


def test_the_decorator_retries_after_a_conflict(server):
    a, seen = server["^a"], []
    a.value = 1

    def double(should_conflict):
        seen.append(a.get_number())
        if should_conflict(len(seen)):
            on_thread(a.increment)
        a.value = 2 * seen[-1]
        return "done"

    assert server.transactional(double)(lambda tries: tries == 1) == "done"
    assert (seen, a.value) == ([1, 2], "4")
    with pytest.raises(caretdb.ConflictError):
        server.transactional(attempts=2)(double)(lambda _: True)
    assert len(seen) == 4


def test_the_decorator_rejects_coroutines_and_generators(db):
    async def coroutine():
        pass

    def generator():
        yield

    for function in coroutine, generator:
        with pytest.raises(TypeError):
            db.transactional(function)


def test_threads_share_a_database(either):
    a = either["^a"]

    def work(_):
        for _ in range(20):
            with either.lock(a):
                a.value = a.get_number(default=0) + 1
        return a("ids").sequence()

    with ThreadPoolExecutor(4) as pool:
        assert len(set(pool.map(work, range(4)))) == 4
    assert a.value == "80"


def test_locks_conflict_with_ancestors_and_descendants(either):
    a = either["^a"]
    with held_by_a_thread(either.lock(a(1), shared=True)):
        with either.lock(a(2), timeout=0), either.lock(a(1, 2), timeout=0, shared=True):
            pass
        with pytest.raises(TimeoutError, match=r"<BUSY> \^b, \^a stayed locked"):
            either.lock("^b", a, timeout=0.15).__enter__()
    with either.lock(a, timeout=0):
        pass


def test_locks_are_listed(db):
    with db.lock("^a(1)", shared=True):
        assert db.locks() == [('^|"USER"|a(1)', True, False, os.getpid())]


def test_a_lock_in_a_transaction_does_not_wait_for_ever(db):
    with held_by_a_thread(db.lock("^a")), pytest.raises(caretdb.DeadlockError), db.transaction():
        db.lock("^a").__enter__()


@pytest.mark.parametrize("timeout", [-1, math.nan, "5", True])
def test_bad_timeouts_are_rejected(db, timeout):
    with pytest.raises((TypeError, ValueError), match="timeout"):
        db.lock("^a", timeout=timeout)


def test_a_write_can_time_out(db):
    with held_by_a_thread(db.transaction()), caretdb.open("a.caret", write_timeout=0.01) as other:
        assert db.activity()[0].role == "writing"
        with pytest.raises(caretdb.BusyError):
            other["^a"] = 1


def test_deferred_commits_reach_the_next_holder_and_survive_closing():
    with caretdb.open("d.caret") as db:
        with caretdb.open("d.caret", defer_commits=True) as deferring:
            db.history.start()
            for _ in range(1000):
                with deferring.lock("^a"), deferring.transaction():
                    deferring["^a"].increment()
            with db.lock("^a", timeout=0):
                assert db["^a"].value == "1000"
            assert len(list(db.history.changes())) < 500
            with deferring.transaction():
                deferring["^a"].value = "last"
        assert db["^a"].value == "last"


def test_deferred_writes_are_flushed_before_an_unlock(db):
    with caretdb.open("a.caret", deferred=True) as other:
        with other.lock("^a"):
            other["^a"] = 1
        assert db["^a"].value == "1"
        with other.transaction(), other.lock("^a"):
            other["^a"] = 2
        assert db["^a"].value == "2"


@pytest.mark.parametrize("scope", ["transaction", "snapshot", "lock"])
def test_asyncio_tasks_share_no_scope(db, scope):
    async def first_task():
        with db.lock("^a") if scope == "lock" else getattr(db, scope)():
            await asyncio.sleep(0)

    async def second_task():
        with db.lock("^a(1)"):
            db["^a"][1] = "mine"

    async def both():
        outcomes = await asyncio.gather(first_task(), second_task(), return_exceptions=True)
        assert not db["^a"]
        await second_task()
        return outcomes

    first_outcome, second_outcome = asyncio.run(both())
    assert first_outcome is None and "another asyncio task" in str(second_outcome)
    assert db["^a"][1] == "mine"
