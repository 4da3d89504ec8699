"""Helpers that run code on other threads and in other processes."""

import subprocess
import sys
import textwrap
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

TIMEOUT = 60


def start(script):
    """Starts `script` in a new interpreter, in which `db` is open."""
    prelude = "import caretdb, os, sys, threading, time\ndb = caretdb.open('a.caret')\n"
    return subprocess.Popen(
        [sys.executable, "-u", "-c", prelude + textwrap.dedent(script)],
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )


def run(script):
    """Runs `script` like start(), checks that it exits with status 0, and returns its output."""
    with start(script) as process:
        try:
            output = process.communicate(timeout=TIMEOUT)[0]
        finally:
            process.kill()
    assert process.returncode == 0, output
    return output


def on_thread(call, *args):
    with ThreadPoolExecutor(1) as pool:
        return pool.submit(call, *args).result(TIMEOUT)


@contextmanager
def held_by_a_thread(scope):
    entered, done = threading.Event(), threading.Event()

    def hold():
        with scope:
            entered.set()
            done.wait(TIMEOUT)

    with ThreadPoolExecutor(1) as pool:
        holder = pool.submit(hold)
        assert entered.wait(TIMEOUT)
        try:
            yield
        finally:
            done.set()
        holder.result()


def until(condition):
    end = time.monotonic() + TIMEOUT
    while not condition():
        assert time.monotonic() < end
        time.sleep(0.005)
