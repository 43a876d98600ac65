import pickle
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime

import pytest

import trajdb
from world import ROADS, rows


def test_a_block_commits_all_its_changes_and_a_snapshot_sees_none(store, visits):
    before = store.snapshot()
    with store.transaction() as tx:
        tx.grow([("harbour", "island", 50)])
        tx.append("ferry", [("island", 200, 300)])
        tx.replace("bus-7", [("depot", 100, 180)])
        tx.append(visits.head(2).assign(trajectory="tram"))
        tx.replace(visits.tail(1).assign(trajectory="tram"))
        tx.delete("bus-9")
        tx.drop_before(150)
        tx.set_property("offset", "12")
        assert store.to_table() == before.to_table()
    assert rows(store.to_table()) == [
        ("bus-7", "depot", 150, 180),
        ("ferry", "harbour", 150, 200),
        ("ferry", "island", 200, 300),
        ("tram", "harbour", 150, 200),
    ]
    assert (store.ids(window=(200, None)), store.get_property("offset")) == (["ferry"], "12")
    assert (before.ids(), before.get_property("offset")) == (["bus-7", "bus-9", "ferry"], None)


def test_an_exception_or_an_abort_stores_nothing(store):
    with pytest.raises(ZeroDivisionError), store.transaction() as tx:  # noqa: PT012
        tx.delete("ferry")
        raise ZeroDivisionError
    with store.transaction() as tx:
        tx.delete("ferry")
        tx.abort()
    assert "ferry" in store
    with pytest.raises(trajdb.Error, match="has ended"):
        tx.delete("ferry")


def test_a_failed_call_leaves_the_transaction_usable(store):
    with store.transaction() as tx:
        with pytest.raises(trajdb.InputError, match="before the last one ends"):
            tx.append("ferry", [("depot", 10, 20)])
        tx.delete("ferry")
    with pytest.raises(trajdb.UnknownIdError):
        store.trajectory("ferry")


def test_hiding_a_failed_table_does_not_look_like_a_commit(store, visits):
    with pytest.raises(trajdb.Error, match="has ended"), store.transaction() as tx:  # noqa: PT012
        tx.delete("ferry")
        with pytest.raises(trajdb.InputError):
            tx.append(visits.assign(vertex="moon"))
    assert "ferry" in store


def test_visits_take_datetimes(path):
    store = trajdb.create(path, graph=ROADS, time_unit="s")
    start, end = datetime(1969, 12, 31, 23, 59, 59, 999_999, UTC), datetime(2024, 5, 1, tzinfo=UTC)
    with store.transaction() as tx:
        tx.append(7, [("depot", start, end.date())])
    assert rows(store.trajectory("7")) == [("7", "depot", start, end)]


def test_once_stores_a_table_once(store, visits):
    later = visits.tail(1).assign(start=300, end=400)
    assert [store.append(later, once="batch-1").stored for _ in range(2)] == [True, False]
    assert store.info()["visits"] == 6


def test_compact_and_backup_keep_the_answers(store, tmp_path):
    with store.transaction() as tx:
        tx.delete("ferry")
    expected, size = store.search_all(), store.info()["segment_bytes"]
    store.compact()
    store.backup(tmp_path / "copy")
    copy = trajdb.open(tmp_path / "copy", read_only=True)
    copy.verify()
    assert store.search_all() == copy.search_all() == expected
    assert copy.info()["segment_bytes"] < size
    with pytest.raises(trajdb.Error, match="read-only"):
        copy.transaction()


def test_verify_finds_damage(store):
    store.close()
    with pytest.raises(trajdb.Error, match="closed"):
        store.ids()
    file = next(file for file in store.path.iterdir() if b"ferry" in file.read_bytes())
    file.write_bytes(file.read_bytes().replace(b"ferry", b"furry"))
    with pytest.raises(trajdb.CorruptError):
        trajdb.open(store.path).verify()


def test_errors_are_also_the_builtin_ones_and_survive_pickling(store, visits, tmp_path):
    with pytest.raises(FileNotFoundError, match="not a trajdb store"):
        trajdb.open(tmp_path / "nothing")
    with pytest.raises(FileExistsError):
        trajdb.create(store.path, visits)
    with pytest.raises(ValueError, match="moon") as caught:
        store.append(visits.assign(vertex="moon"))
    copy = pickle.loads(pickle.dumps(caught.value))
    assert (type(copy), str(copy), copy.row) == (trajdb.InputError, str(caught.value), 1)


def test_writers_take_turns(store):
    with store.transaction(), pytest.raises(trajdb.LockedError):
        store.transaction()
    patient = trajdb.open(store.path, lock_timeout=float("inf"), threads=1)

    def write(number):
        with patient.transaction() as tx:
            tx.append(number, [("depot", 0, 9)])
        return patient.similarity(number, "bus-7")

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(write, range(12))) == [1] * 12
    assert pickle.loads(pickle.dumps(patient)).info()["trajectories"] == 15


def test_an_aligned_store_takes_visits_and_refuses_to_drop_before_a_real_date(tmp_path):
    rows = {"id": ["a"], "place": ["x"], "time": ["2024-05-01 08:00"]}
    store = trajdb.create(tmp_path / "aligned", rows, align="day")
    store.append("b", [("x", "08:00", "08:30")])
    with pytest.raises(trajdb.InputError, match="aligned"), store.transaction() as tx:
        tx.drop_before(datetime(2024, 5, 1, tzinfo=UTC))
    assert store.ids() == ["a", "b"]


def test_one_visit_or_a_window_is_read_alone(path):
    store = trajdb.create(path, distances="straight", planar=True)
    store.append("a", [((1, 2), 0, 10), ((3, 4), 20, 30)])
    assert store.visit_at("a", 5) == trajdb.Whereabouts("1.0/2.0", 0, 10, (1, 2))
    assert (store.visit_at("a", 15), store.last_visit("a").position) == (None, (3, 4))
    assert store.trajectory("a", (5, 25)).select(["start", "end"]).to_pydict() == {"start": [5, 20], "end": [10, 25]}
    assert store.trajectory("a", (10, 20)).num_rows == 0
    with pytest.raises(trajdb.UnknownIdError):
        store.last_visit("b")


def test_salvage_lists_what_a_missing_segment_held(store):
    store.append("late", [("depot", 900, 901)])
    span = store.trajectory("bus-7")["start"][0].as_py()
    next(store.path.glob("*.segment")).unlink()
    (loss,) = trajdb.salvage(store.path, store.path.with_name("new")).to_pylist()
    assert (loss["trajectory"], loss["start"]) == (None, span)
    assert trajdb.open(store.path.with_name("new")).ids() == ["late"]
