import os
from datetime import datetime, timedelta

import pandas
import pytest
from running import on_thread

import caretdb


@pytest.fixture
def history(db):
    db.history.start()
    db["^a"].update({1: "x", 2: "y"})
    return db.history


def test_changes_record_the_writer_and_the_values(db, history):
    before = history.status().newest
    with db.transaction(note="ticket 7"):
        del db["^a"][1]
        db["^b"] = "new"
    db.catalog.create_namespace("LAB")
    db['^|"LAB"|c'] = 1
    killed, _, space, other = history.changes(after=before)
    assert killed[1:] == ("^a(1)", db["^a(1)"], "x", None)
    assert (killed.commit.note, killed.commit.process) == ("ticket 7", os.getpid())
    assert history.commit_at(killed.commit.time) == killed.commit.number
    assert (space.name, space.node, space.commit.note) == ("namespace LAB", None, "")
    assert other.node.value == "1"
    assert [change.after for change in history.changes(db["^a"](1))] == ["x", None]


def test_past_commits_can_be_read_and_undone(db, history):
    number, time = history.status().newest, datetime.now()
    db["^a"].kill()
    for moment in number, time, pandas.Timestamp(time):
        with db.snapshot(as_of=moment):
            assert db["^a"][1] == "x"
    db.backup("b.caret", as_of=number)
    assert caretdb.open("b.caret")["^a"][2] == "y"
    assert history.undo(number + 1, dry_run=True) == 2
    assert history.undo(number + 1, "^a(2)") == 1
    assert db["^a"].to_dict() == {2: "y"}
    assert len(list(history.changes(after=timedelta(days=1)))) == 5
    history.forget(number)
    with pytest.raises(caretdb.NotFoundError):
        history.changes(after=timedelta(days=1))


def test_an_undo_reports_the_counters_that_it_keeps(db, history):
    visit = db["^visit"]
    with db.transaction():
        visit[visit.sequence()] = "first"
    commit, kept = history.status().newest, []
    with pytest.raises(TypeError, match="kept must be a function"):
        history.undo(commit, kept=kept)
    assert history.undo(commit, kept=kept.append) == 1
    assert [change[1:] for change in kept] == [("^visit", visit, None, "1")]
    assert (visit.value, visit.get(1)) == ("1", None)


def test_follow_misses_and_repeats_nothing(db, history):
    changes = history.follow("^a", timeout=0)
    on_thread(db["^a"].increment)
    assert next(changes).after == "1"
    db["^a"].increment()
    assert [change.after for change in changes] == ["2"]


def test_history_can_be_reconfigured_stopped_and_forgotten(history):
    history.start(keep=None, max_size=1 << 20)
    assert history.status()[:3] == (True, None, 1 << 20)
    history.stop()
    history.forget()
    assert not history.status().on and list(history.changes()) == []


def test_a_server_has_no_history(server):
    with pytest.raises(caretdb.UnimplementedError):
        server.history.start()
