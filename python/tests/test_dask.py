"""On a real cluster of worker processes, on loopback."""

import os
import signal
import zlib

import dask
import dask.dataframe as dd
import distributed
import numpy as np
import pandas as pd
import pytest

import trajdb
import trajdb.dask
from trajdb.dask import _placement
from world import BENT_STREETS, ROADS, drives, fixes, town, walks

VISITS = walks(town(), 40, 15).sample(frac=1, random_state=0).reset_index(drop=True)


@pytest.fixture(scope="module", autouse=True)
def client():
    settings = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": {"dashboard": False}}
    with (
        dask.config.set({"distributed.worker.profile.enabled": False}),
        distributed.LocalCluster(n_workers=3, threads_per_worker=1, **settings) as cluster,
        distributed.Client(cluster) as client,
    ):
        yield client


@pytest.fixture(scope="module")
def one(tmp_path_factory):
    return trajdb.create(tmp_path_factory.mktemp("one"), VISITS, graph=town())


@pytest.fixture(scope="module")
def sharded(tmp_path_factory):
    path = tmp_path_factory.mktemp("shards")
    trajdb.dask.create(path, frame(VISITS[VISITS.start < 40]), shards=4, graph=town())
    store = trajdb.dask.open(path)
    store.append(frame(VISITS[VISITS.start >= 40]))
    return store


def frame(rows):
    return dd.from_pandas(rows, npartitions=3)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"k": 1, "ties": True, "include_self": True},
        {"k": 30, "query_window": (20, 60), "window": (10, None), "scale": 2.0},
    ],
)
def test_routes_and_passes_are_those_of_one_store(one, sharded, options):
    corners = one.trajectory("w3")["vertex"].to_pylist()
    for query in [one.ids(), VISITS[VISITS.trajectory == "w1"]] + [trajdb.Via(corners)] * (len(options) != 4):
        assert sharded.search(query, route=True, **options) == one.search(query, route=True, **options)
        passes = one.passes(query, **options)
        assert passes.num_rows > 0
        assert sharded.passes(query, **options) == passes


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"k": 1, "ties": True},
        {"k": 1, "ties": True, "include_self": True},
        {"k": 1000, "window": (70, None), "scale": 2.0, "min_similarity": 0.05},
        {"k": 2, "only_ids": ["w0", "w1", "twin0"], "method": "scan"},
        {"min_similarity": 1.0, "window": (0, 1000), "ties": True},
    ],
)
def test_the_answer_is_one_stores(sharded, one, options):
    queries = [*reversed(one.ids()), "w0"]
    assert sharded.search(queries, **options) == one.search(queries, **options)


def test_so_are_the_other_answers(sharded, one):
    for query in "w5", VISITS[VISITS.trajectory < "w1"], [("3", 0, 50)], []:
        assert sharded.search(query, k=3) == one.search(query, k=3)
        assert sharded.contacts(query, 4, 3) == one.contacts(query, 4, 3)
    assert sharded.trajectory("w7") == one.trajectory("w7")
    with pytest.raises(trajdb.UnknownIdError):
        sharded.search(["w1", "nobody"])


def test_each_shard_is_an_ordinary_store_with_a_part_of_the_ids(sharded, one):
    sharded.compact()
    sharded.verify()
    infos = sharded.info()
    assert {(info["scale"], info["edges"], info["segments"]) for info in infos} == {(one.info()["scale"], 40, 1)}
    assert sum(info["trajectories"] for info in infos) == len(one.ids())


def test_an_id_keeps_its_shard_whatever_its_type(path):
    def rows(start, kind):
        return frame(pd.DataFrame({"bus": range(9), "vertex": "depot", "start": start, "end": start + 1}).astype(kind))

    store = trajdb.dask.create(path, rows(0, {"bus": int}), shards=3, graph=ROADS, id="bus")
    store.append(rows(2, {"bus": float}))
    store.append(rows(4, {"bus": str}))
    for bus in "012345678":
        assert trajdb.open(path / f"shard-{zlib.crc32(bus.encode()) % 3:04}").trajectory(bus).num_rows == 3


def test_fixes_follow_the_same_rules_in_every_shard(tmp_path):
    options = {"id": "bus", "split": "day", "timezone": "Asia/Tokyo", "bbox": (7, 50.72, 7.12, 51)}
    options["graph"] = trajdb.create(tmp_path / "sample", fixes())
    later = fixes().assign(time=fixes().time + pd.Timedelta(hours=12), bus=fixes().bus + "b")
    with pytest.warns(trajdb.SkippedRowsWarning, match="outside the bounding box"):
        sharded = trajdb.dask.create(tmp_path / "shards", frame(fixes()), shards=7, max_gap="2m", **options)
    with pytest.warns(trajdb.SkippedRowsWarning, match="outside the bounding box"):
        sharded.append(frame(later))
    with pytest.warns(trajdb.SkippedRowsWarning, match="outside the bounding box"):
        trajdb.import_into(tmp_path / "one", pd.concat([fixes(), later]), max_gap="2m", **options)
    one = trajdb.open(tmp_path / "one")
    assert one.ids() == ["7/2024-05-01", "7b/2024-05-02", "9/2024-05-01", "9b/2024-05-02"]
    assert sharded.search(one.ids()) == one.search(one.ids())


def sabotage(marker, name, after):
    """On a worker: the first one to reach this method of a handle dies, before or after it."""
    owner = trajdb.Transaction if after else trajdb.Store
    real = getattr(owner, name)

    def dying(self):
        result = real(self) if after else None
        if f"-{marker.name}-" in str(getattr(distributed.worker.thread_state, "key", "")):
            setattr(owner, name, real)
            try:
                marker.touch(exist_ok=False)
                os.kill(os.getpid(), signal.SIGKILL)
            except FileExistsError:
                pass
        return result if after else real(self)

    setattr(owner, name, dying)


def test_a_worker_may_die_during_a_search(client, sharded, one, tmp_path):
    client.wait_for_workers(3)
    _placement.ask_workers(client, sabotage, tmp_path / "compare", "_now", False)
    assert sharded.search(one.ids()) == one.search(one.ids())
    assert (tmp_path / "compare").exists()


def test_a_write_whose_worker_dies_after_the_commit_is_stored_once(client, path, one):
    store = trajdb.dask.create(path, frame(VISITS[VISITS.start < 40]), shards=4, graph=town())
    client.wait_for_workers(3)
    _placement.ask_workers(client, sabotage, path / "write", "commit", True)
    summaries = store.append(frame(VISITS[VISITS.start >= 40]))
    assert (path / "write").exists()
    assert not all(summary.stored for summary in summaries)
    assert store.search(one.ids()) == one.search(one.ids())


def test_a_failed_append_is_finished_with_its_key(path, one):
    store = trajdb.dask.create(path, frame(VISITS[VISITS.start < 40]), shards=4, graph=town())
    rest = VISITS[VISITS.start >= 40]
    with pytest.raises(trajdb.InputError, match="once='day-2'"):
        store.append(frame(rest.assign(vertex=rest.vertex.where(rest.trajectory != "w3", 99))), once="day-2")
    assert sorted(summary.stored for summary in store.append(frame(rest), once="day-2")) == [False] * 3 + [True]
    assert store.search(one.ids()) == one.search(one.ids())


def test_a_missing_shard_is_an_error_and_so_is_a_second_store(path, visits):
    store = trajdb.dask.create(path, frame(visits), shards=2, graph=ROADS)
    with pytest.raises(TypeError, match="grow"):
        store.append(frame(visits), grow=True)
    with pytest.raises(trajdb.AlreadyExistsError):
        trajdb.dask.create(path, frame(visits), shards=2, graph=ROADS)
    (path / "shard-0001").rename(path / "away")
    with pytest.raises(trajdb.NotAStoreError, match="shard-0001"):
        trajdb.dask.open(path)


def test_tasks_go_to_the_hosts_that_see_a_shard():
    layout = _placement.Layout("token", 2, ["trajectory"], False).to_property()

    def restrictions(seen):
        return [tuple(shard.restrictions().values()) for shard in _placement.place("root", seen)]

    assert restrictions({"a": {1: layout}, "b": {0: layout}}) == [(["b"], False), (["a"], False)]
    both = {0: layout, 1: layout}
    assert restrictions({"a": both, "b": both}) == [(["a"], True), (["b"], True)]


def test_fixes_need_no_graph_and_skipped_rows_are_told(path, tmp_path):
    fix = [(f"w{id}", 60 * step, 7 + id * step / 1e4, 50 + step % 5 / 1e3) for id in range(12) for step in range(20)]
    rows = pd.DataFrame([*fix, ("w0", 30, 0.0, 0.0)], columns=["trajectory", "time", "lon", "lat"])
    late = rows.time == 300
    with pytest.warns(trajdb.SkippedRowsWarning, match="1 at 0,0") as warned:
        sharded = trajdb.dask.create(path, frame(rows[~late]), shards=3, max_gap=600)
    assert warned[0].filename == __file__
    sharded.append(frame(rows[late]), merge=True)
    (scale,) = {info["scale"] for info in sharded.info()}
    one = trajdb.create(tmp_path / "one", rows[:-1], max_gap=600, scale=scale)

    assert sharded.search(one.ids(), 4) == one.search(one.ids(), 4)
    for question in [{"query": "w3"}, {"at": (7.001, 50.002), "distance": 80}]:
        assert sharded.contacts(**question) == one.contacts(**question)
        assert len(one.contacts(**question)) > 3
    with pytest.warns(trajdb.SkippedRowsWarning, match="1 at 0,0"):
        assert len(sharded.search(rows[rows.trajectory == "w0"], 2)) == 2


def test_shards_match_fixes_to_roads_as_one_store_does(tmp_path):
    (tmp_path / "streets.osm").write_text(BENT_STREETS)
    options = {"graph": tmp_path / "streets.osm", "profile": "car", "max_gap": "1h", "id": "id"}
    log, later = drives(), drives().time >= pd.Timestamp("2024-05-01 00:00:35")
    one = trajdb.create(tmp_path / "one", log[~later], **options)
    one.append(log[later])
    sharded = trajdb.dask.create(tmp_path / "shards", frame(log[~later]), shards=3, **options)
    shares = [summary.matching.share for summary in sharded.append(frame(log[later])) if summary]
    assert len(shares) > 1
    assert set(shares) == {1}
    assert sharded.trajectory("west-2")["vertex"].to_pylist() == ["5", "4", "2", "1"]
    query = log[log.id == "east-1"]
    assert sharded.search(query) == one.search(query)
    assert sharded.passes("west-0") == one.passes("west-0")


def assert_is_one_store(tmp_path, rows, queries):
    sharded, one = trajdb.dask.create(tmp_path / "shards", frame(rows), shards=3), trajdb.create(tmp_path / "one", rows)
    for info in sharded.info():
        assert [info[key] for key in ("scale", "resolution")] == [one.info()[key] for key in ("scale", "resolution")]
        assert info["settings"]["max_gap"] == one.info()["settings"]["max_gap"]
    assert sum(info["visits"] for info in sharded.info()) == one.info()["visits"]
    assert sharded.search(queries, top=3, exclude="*7") == one.search(queries, 3, exclude=["*7"])
    assert len(one.search(queries)) > 0
    return one


def test_raw_fixes_need_no_option_though_the_first_rows_mislead(tmp_path):
    # The first ships report seldom and move far, and only the last shows that the day comes first.
    day, steps = pd.Timestamp("2024-05-03"), [40] * 4 + [15] * 8
    log = [
        (ship, f"{day + pd.Timedelta(minutes=step * at):%d/%m/%Y %H:%M}", 50 + ship / 1e3, 7 + step * at / 1e4, "cargo")
        for ship, step in enumerate(steps)
        for at in range(20)
    ]
    rows = pd.DataFrame(
        [*log, (11, "13/05/2024 00:00", 50.0, 7.0, "")], columns=["MMSI", "BaseDateTime", "LAT", "LON", "kind"]
    )
    assert assert_is_one_store(tmp_path, rows, ["1", "5"]).info()["settings"]["max_gap"] == "2h30m"


def test_trips_that_count_anew_for_each_user_are_kept_apart(tmp_path):
    log = [
        (user, trip, 1.7e9 + 3600 * trip + 60 * at, 50 + user / 1e3, 7 + at / 1e3)
        for user in range(6)
        for trip in range(3)
        for at in range(9)
    ]
    assert_is_one_store(tmp_path, pd.DataFrame(log, columns=["user_id", "trip_id", "time", "lat", "lon"]), ["2/1"])


def test_a_frame_too_large_to_try_whole_gets_one_stores_defaults(tmp_path):
    chance, (taxi, at) = np.random.default_rng(1), np.divmod(np.arange(1_600_000), 400)
    step, hop = chance.integers(400, 4000, 4000)[taxi], chance.uniform(1e-3, 1e-2, 4000)[taxi]
    rows = pd.DataFrame(
        {"taxi": taxi, "time": 1_700_000_000 + step * at, "lon": 7 + hop * (at // 8 % 5), "lat": 50 + taxi / 1e4}
    )
    assert assert_is_one_store(tmp_path, rows, ["5"]).info()["resolution"] == 25


def test_a_shard_that_ends_before_the_window_has_no_contacts_at_a_place(path):
    rows = pd.DataFrame({"trajectory": list("abcdef"), "vertex": "depot", "start": 0, "end": [10] * 5 + [90]})
    sharded = trajdb.dask.create(path, frame(rows), shards=3, graph=ROADS)
    assert sharded.contacts(at="depot", window=(50, None))["trajectory"].to_pylist() == ["f"]
