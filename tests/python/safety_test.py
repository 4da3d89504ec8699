"""Nothing that Python allows may crash or hang the interpreter."""

import copy
import gc
import itertools
import multiprocessing
import pickle
import signal
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from running import TIMEOUT, held_by_a_thread, on_thread, run, start, until

import caretdb

KEPT = []


def test_nothing_works_after_close(clinic):
    node = clinic["^client"]
    walks = [node.descend(), node.children(), clinic.select()]
    next(walks[0])
    with pytest.raises(caretdb.CommandError, match="closed"), clinic.transaction():
        clinic.close()
    for call in (*(walk.__next__ for walk in walks), node.get, clinic.globals, clinic.space):
        with pytest.raises(caretdb.CommandError, match="closed"):
            call()
    clinic.close()
    assert clinic.closed and node(1).name == "^client(1)"


def test_close_releases_the_file_despite_live_iterators(db):
    db["^a"][1] = 1
    kept = db["^a"].descend(), on_thread(db["^a"].descend)
    db.close()
    caretdb.compact("a.caret")
    assert kept


@pytest.mark.parametrize("where", ["here", "on another thread"])
def test_objects_can_be_destroyed_in_any_order(where):
    for order in itertools.permutations(range(4)):
        db = caretdb.open("a.caret", write_timeout=TIMEOUT)
        db["^a"][1] = "kept"
        objects = [db, db["^a"].descend(), db.transaction(), db.lock("^a", timeout=0)]
        objects[2].__enter__()
        objects[3].__enter__()
        db["^a"][1] = "lost"
        next(objects[1])
        del db
        for index in order:
            if where == "here":
                objects[index] = None
            else:
                on_thread(objects.__setitem__, index, None)
        with caretdb.open("a.caret") as db:
            assert db["^a"][1] == "kept"


def test_an_iterator_keeps_its_database_open():
    walk = caretdb.open("sample.zwr")["^client"].descend()
    gc.collect()
    assert len(list(walk)) == 8
    assert list(walk) == []


def test_threads_can_share_an_iterator(either):
    either["^a"].update(dict.fromkeys(range(3000), ""))
    walk = on_thread(either["^a"].descend)
    with ThreadPoolExecutor(3) as pool:
        parts = list(pool.map(list, [walk] * 3))
    assert sorted(itertools.chain(*parts)) == [((number,), "") for number in range(3000)]


def test_a_loop_can_write(either):
    a = either["^a"]
    a.update({1: "x", 2: "y", 3: "z"})
    for (number,), value in a.descend():
        del a[number]
        a[number + 10] = value
    assert a.to_dict() == {11: "x", 12: "y", 13: "z"}
    with either.transaction():
        walk = a.descend()
        assert next(walk) == ((11,), "x")
        del a[12]
        a[14] = "new"
        assert next(walk) == ((13,), "z")
    assert list(walk) == [((14,), "new")]


def test_an_uninitialized_node_is_rejected():
    with pytest.raises(TypeError):
        caretdb.Node()
    with pytest.raises(TypeError), pytest.warns(RuntimeWarning):
        caretdb.Node.__new__(caretdb.Node).get()


def test_close_ends_other_threads_waits(db):
    with caretdb.open("a.caret") as other, ThreadPoolExecutor(2) as pool:
        with other.lock("^a"), other.transaction():
            waits = [pool.submit(db.__setitem__, "^a", 1), pool.submit(db.lock("^a").__enter__)]
            until(lambda: any(one.role == "waiting" for one in other.activity()))
            db.close()
            assert all("closed" in str(wait.exception(TIMEOUT)) for wait in waits)
        assert not other["^a"]


@pytest.mark.parametrize(
    "wait",
    [
        "db['^a'] = 1",
        "db.transaction().__enter__()",
        "db.lock('^a').__enter__()",
        "next(db.history.follow())",
    ],
)
def test_a_wait_releases_the_gil_and_ends_on_ctrl_c(db, wait):
    db.history.start()
    script = f"""
        import signal
        signal.signal(signal.SIGINT, signal.default_int_handler)
        try:
            threading.Timer(0.2, print, ["waiting"]).start()
            {wait}
        except KeyboardInterrupt:
            print("interrupted", db["^a"].value)
    """
    with db.lock("^a"), db.transaction(), start(script) as child:
        assert child.stdout.readline() == "waiting\n"
        child.send_signal(signal.SIGINT)
        assert child.communicate(timeout=TIMEOUT)[0] == "interrupted None\n"


def test_ctrl_c_at_any_time_leaves_no_block_open(db):
    output = run("""
        import signal
        signal.signal(signal.SIGALRM, signal.default_int_handler)
        left_open = 0
        for attempt in range(300):
            try:
                signal.setitimer(signal.ITIMER_REAL, 0.0002 + attempt / 1e6)
                while True:
                    with db.lock("^a"), db.transaction():
                        pass
            except KeyboardInterrupt:
                left_open += db.transaction_level + len(db.locks())
        print(left_open)
    """)
    assert output == "0\n"


def test_ctrl_c_ends_a_wait_on_a_server(server):
    def interrupt(*_):
        raise KeyboardInterrupt

    before = signal.signal(signal.SIGALRM, interrupt)
    try:
        with held_by_a_thread(server.lock("^a")), pytest.raises(KeyboardInterrupt):
            signal.setitimer(signal.ITIMER_REAL, 0.05)
            server.lock("^a").__enter__()
    finally:
        signal.signal(signal.SIGALRM, before)
    server["^a"] = 1
    assert server["^a"].value == "1"


def test_the_exit_flushes_deferred_writes_and_commits_no_transaction(db):
    output = run("""
        late = caretdb.open("a.caret", deferred=True)
        written = threading.Event()
        def write_and_idle():
            late["^a"]["thread"] = 1
            written.set()
            time.sleep(99)
        threading.Thread(target=write_and_idle, daemon=True).start()
        written.wait()
        late["^a"]["main"] = 1
        unfinished = caretdb.open("b.caret")
        scope = unfinished.transaction()
        scope.__enter__()
        unfinished["^b"] = 1
    """)
    assert output == ""
    assert list(db["^a"]) == ["main", "thread"]
    with caretdb.open("b.caret") as other:
        assert other.globals() == []


def test_the_interpreter_exits_cleanly_with_busy_daemon_threads(db):
    script = """
        def repeat_on_daemon(work):
            threading.Thread(target=lambda: [work() for _ in iter(int, 1)], daemon=True).start()
        def transact():
            with db.lock("^a"), db.transaction():
                db["^a"][db["^a"].increment()] = 1
        for work in transact, transact, db["^b"].increment, lambda: list(db.select()):
            repeat_on_daemon(work)
        time.sleep(0.1)
    """
    assert [run(script) for _ in range(3)] == [""] * 3
    assert caretdb.check("a.caret")


def test_a_forked_child_reopens_the_database_and_does_not_affect_the_parent(db):
    output = run("""
        db["^a"].update({1: "x", 2: "y"})
        walk = db["^a"].descend()
        next(walk)
        with db.lock("^a"):
            if os.fork() == 0:
                try:
                    next(walk)
                except caretdb.CommandError as error:
                    print("child's walk:", error.code)
                db["^a"][3] = "z"
                sys.exit()
            print("child's status:", os.wait()[1])
            print("locks:", len(db.locks()))
            print("parent's walk:", list(walk))
            print("child's write:", db["^a"][3])
    """)
    assert output.splitlines() == [
        "child's walk: <COMMAND>",
        "child's status: 0",
        "locks: 1",
        "parent's walk: [((2,), 'y')]",
        "child's write: z",
    ]


@pytest.mark.parametrize("method", ["fork", "spawn", "forkserver"])
def test_multiprocessing(either, method, monkeypatch):
    counter = either["^a"]
    monkeypatch.chdir("/")
    with multiprocessing.get_context(method).Pool(2) as pool:
        assert sorted(pool.map(caretdb.Node.increment, [counter] * 10)) == list(range(1, 11))
        assert pool.apply(either.node, ["^a(1)"]) == counter(1)
        with pytest.raises(caretdb.ArgumentError, match="<SYNTAX>"):
            pool.apply(either.node, ["^a("])


def write_and_keep(node):
    def write_late():
        threading.main_thread().join()
        node["late"] = 1

    KEPT.append(node)
    threading.Thread(target=write_late).start()
    node["main"] = 1


@pytest.mark.parametrize("method", ["fork", "spawn", "forkserver"])
def test_a_worker_flushes_its_deferred_writes(method):
    with caretdb.open("a.caret", deferred=True) as db:
        worker = multiprocessing.get_context(method).Process(target=write_and_keep, args=[db["^a"]])
        worker.start()
        worker.join()
        assert list(db["^a"]) == ["late", "main"]


def test_a_worker_keeps_an_export_open_between_tasks(folder):
    node = caretdb.open("sample.zwr")["^client"]
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        assert pool.apply(caretdb.Node.get_number, [node]) == 2
        (folder / "sample.zwr").unlink()
        assert pool.apply(caretdb.Node.get_number, [node]) == 2


def test_a_copy_opens_nothing(db):
    objects = [db, db["^a"]]
    db.close()
    assert copy.deepcopy(objects) == list(map(copy.copy, objects)) == objects


def test_unpickling_does_not_create_a_database(db, folder):
    pickled = pickle.dumps(db)
    db.close()
    (folder / "a.caret").unlink()
    with pytest.raises(caretdb.NotFoundError):
        pickle.loads(pickled)


def test_a_block_whose_transaction_has_ended_rejects_every_call(either):
    account = either["^account"]
    account[1] = account[2] = 100

    def rows():
        with either.transaction():
            yield from account.children()

    abandoned = rows()
    next(abandoned)
    with pytest.raises(caretdb.CommandError), either.transaction():
        account(1).increment(-10)
        walk = account.children()
        with pytest.warns(RuntimeWarning):
            abandoned.close()
        for call in (
            account(2).increment,
            account.get,
            walk.__next__,
            either.transaction().__enter__,
        ):
            with pytest.raises(caretdb.CommandError, match="rolled back"):
                call()
    assert dict(account.children()) == {1: "100", 2: "100"}


def test_closing_a_generator_warns_if_writes_are_rolled_back(either):
    account = either["^account"]
    account[1] = 100

    def rows():
        with either.transaction():
            yield from account.children()

    reader = rows()
    next(reader)
    reader.close()  # Any warning would be an error here.

    abandoned = rows()
    next(abandoned)
    account[1] = 90
    with pytest.warns(RuntimeWarning, match="generator was closed"):
        abandoned.close()
    assert account[1] == "100"


def test_a_thread_created_in_c_can_exit_while_its_flush_is_blocked():
    output = run(
        """
        import ctypes, subprocess
        deferring = caretdb.open('a.caret', deferred=True)
        hold = (
            "import caretdb, time; db = caretdb.open('a.caret')\\n"
            "with db.transaction(): print(flush=True); time.sleep(1.5)"
        )
        other = subprocess.Popen([sys.executable, '-c', hold], stdout=subprocess.PIPE)
        other.stdout.readline()

        @ctypes.CFUNCTYPE(ctypes.c_void_p, ctypes.c_void_p)
        def callback(_):
            deferring['^a'][1] = 'kept'

        libc, thread = ctypes.CDLL(None), ctypes.c_ulong()
        libc.pthread_create(ctypes.byref(thread), None, callback, None)
        libc.pthread_join(thread, None)
        other.communicate()
        print(db['^a'][1])
        """
    )
    assert output == "kept\n"
