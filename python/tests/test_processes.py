"""Signals and forks, in real child processes. The time limits only turn a hang into a failure."""

import os
import signal
import subprocess
import sys
import textwrap

import pytest

import trajdb
from world import town, walks

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs fork and SIGINT")

PREAMBLE = """
import itertools, os, signal, sys, threading, time
import pyarrow as pa, trajdb
signal.signal(signal.SIGINT, signal.default_int_handler)
store = trajdb.open(sys.argv[1], threads=2)
"""

# Another thread speaks once the main one is in the extension, which also proves that the GIL is free.
INTERRUPTED = """
batch = pa.record_batch({{"trajectory": ["new"] * 999, "vertex": ["depot"] * 999, "time": range(999)}})
endless = pa.RecordBatchReader.from_batches(batch.schema, itertools.repeat(batch))
main = threading.get_ident()

def announce():
    seen = 0
    while seen < 5:
        time.sleep(0.05)
        frame = sys._current_frames()[main]
        seen = seen + 1 if frame.f_code.co_name == {frame!r} else seen
    print("working", flush=True)

threading.Thread(target=announce, daemon=True).start()
try:
    {call}
except KeyboardInterrupt:
    {after}
    print("interrupted")
"""


def child(store, script):
    command = [sys.executable, "-c", PREAMBLE + textwrap.dedent(script), store.path]
    return subprocess.Popen(command, stdout=subprocess.PIPE, text=True)


def finish(process):
    try:
        return process.communicate(timeout=120)[0]
    finally:
        process.kill()


def interrupt(store, call, frame, after="pass"):
    with child(store, INTERRUPTED.format(call=call, frame=frame, after=after)) as process:
        assert process.stdout.readline() == "working\n"
        process.send_signal(signal.SIGINT)
        assert (finish(process), process.returncode) == ("interrupted\n", 0)


def test_ctrl_c_stops_an_append_and_frees_the_lock(store):
    before = store.to_table()
    interrupt(store, "store.append(endless)", "_import", after="store.transaction().abort()")
    store.verify()
    assert store.to_table() == before


def test_ctrl_c_leaves_no_new_store(store):
    interrupt(store, "trajdb.create(store.path.with_name('new'), endless)", "import_into")
    assert [file.name for file in store.path.parent.iterdir()] == [store.path.name]


def test_ctrl_c_stops_a_batch_of_searches(path):
    store = trajdb.create(path, walks(town(), 300, 300), graph=town())
    # Left alone, this takes far longer than `finish` waits.
    interrupt(store, "store.search(['w0'] * 500_000, k=300, method='scan')", "search", after="store.search('w1')")


def test_ctrl_c_stops_the_wait_for_a_lock(store):
    with store.transaction():
        interrupt(store, "trajdb.open(store.path, lock_timeout=float('inf')).transaction()", "transaction")


def test_a_handle_works_after_a_fork(store):
    script = """
        shared = trajdb.open(store.path)
        expected = [handle.search_all().to_pylist() for handle in (store, shared)]
        table = {"trajectory": ["a", "b"], "vertex": ["depot"] * 2, "start": [0, 0], "end": [1, 1]}
        store.append(table, dry_run=True)
        if os.fork() == 0:
            signal.alarm(100)
            assert [handle.search_all().to_pylist() for handle in (store, shared)] == expected
            shared.append(table)
            os._exit(0)
        print(os.wait()[1], "a" in store)
    """
    with child(store, script) as process:
        assert finish(process) == "0 True\n"


def test_a_child_forked_during_a_transaction_can_neither_free_the_lock_nor_commit(store):
    script = """
        def refusal(call):
            try:
                call()
            except trajdb.Error as error:
                return str(error)

        tx = store.transaction()
        tx.append("parent's", [("depot", 0, 1)])
        for ending in (tx.abort, tx.commit):
            if os.fork() == 0:
                signal.alarm(100)
                print("parent process" in (refusal(ending) or ""), "locked" in refusal(store.transaction), flush=True)
                del tx, store
                os._exit(0)
            os.wait()
            print("locked" in refusal(trajdb.open(store.path).transaction), flush=True)
        tx.commit()
        print("parent's" in store)
    """
    with child(store, script) as process:
        assert finish(process).split() == ["False", "True", "True", "True", "True", "True", "True"]


def test_ctrl_c_ends_the_work_too_and_not_only_the_wait_for_it(store):
    # Were it still waiting, it would keep its place in the queue for the lock.
    after = "import fcntl; fcntl.flock(open(store.path / 'lock.queue'), fcntl.LOCK_EX)"
    with store.transaction():
        interrupt(store, "trajdb.open(store.path, lock_timeout=float('inf')).compact()", "compact", after)
