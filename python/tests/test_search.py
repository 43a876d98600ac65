import math
from datetime import UTC, datetime, timedelta

import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import trajdb
from world import fixes, rows, town, walks

BUSES = (170 + 30 * math.exp(-400 / 500)) / 200


def test_search_follows_the_formula(path):
    graph = town()
    visits = walks(graph, 20, 12)
    store = trajdb.create(path, visits, graph=graph, scale=6)
    distance = dict(nx.all_pairs_dijkstra_path_length(graph))
    at = {id: {} for id in visits.trajectory}
    for id, vertex, start, end in visits.itertuples(index=False):
        at[id].update(dict.fromkeys(range(start, end), vertex))

    def similarity(ours, theirs):
        total = sum(math.exp(-distance[ours[tick]][theirs[tick]] / 6) for tick in ours.keys() & theirs.keys())
        return total / (max(ours) + 1 - min(ours))

    found = store.search_all(k=3).to_pandas()
    assert list(found.columns) == ["query", "rank", "trajectory", "similarity"]
    assert list(found["query"].unique()) == sorted(at)
    for id, hits in found.groupby("query"):
        best = sorted((similarity(at[id], at[other]) for other in at if other != id), reverse=True)
        assert list(hits.similarity) == pytest.approx(best[:3], abs=1e-6)
        assert list(hits["rank"]) == [1, 2, 3]


@pytest.mark.parametrize("kind", [list, tuple, iter, np.array, pd.Series, pd.Index, pl.Series, pa.array])
def test_a_batch_keeps_its_order(store, kind):
    found = store.search(kind(["ferry", "bus-7", "ferry"]), k=1)
    assert found["query"].to_pylist() == ["ferry", "bus-7", "ferry"]


def test_an_empty_answer_has_its_columns(store):
    assert store.search([]).schema == store.search("bus-7").schema
    assert store.search("bus-7", min_similarity=1).num_rows == 0


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"k": 1}, [("bus-9", BUSES)]),
        ({"k": 1, "window": (None, 60)}, [("bus-9", 1)]),
        ({"k": 1, "window": (60, 90), "scale": 400}, [("bus-9", 1 / math.e)]),
        ({"k": 1, "include_self": True}, [("bus-7", 1)]),
        ({"k": 1, "include_self": True, "ties": True, "window": (0, 60)}, [("bus-7", 1), ("bus-9", 1)]),
        ({"min_similarity": 0.5, "method": "scan"}, [("bus-9", BUSES)]),
        ({"k": 1, "only_ids": ["ferry"], "window": (100, None)}, [("ferry", math.exp(-900 / 500))]),
        ({"method": "pivot", "radius": 0}, []),
        ({"k": 1, "method": "tree", "radius": 1}, [("bus-9", BUSES)]),
    ],
)
def test_each_option_reaches_the_search(store, options, expected):
    found = [row[2:] for row in rows(store.search("bus-7", **options))]
    assert found == [(id, pytest.approx(similarity)) for id, similarity in expected]


def test_one_of_several_queries_may_lie_outside_an_open_window(store):
    store.append({"trajectory": ["early"], "vertex": ["depot"], "start": [0], "end": [5]})
    assert store.search(["early", "bus-7"], k=1, window=(100, None))["query"].to_pylist() == ["bus-7"]
    with pytest.raises(trajdb.InputError, match="window"):
        store.search("early", window=(100, None))


def test_a_query_may_be_visits_a_table_or_a_file(store, visits, tmp_path):
    assert rows(store.search([("harbour", 0, 10)], k=1)) == [("query", 1, "ferry", 1)]
    expected = store.search_all(k=2, include_self=True)
    assert store.search(visits, k=2) == expected
    visits.rename(columns={"vertex": "where"}).to_csv(tmp_path / "q.csv", index=False)
    assert store.search(tmp_path / "q.csv", k=2, read_options={"place": "where"}) == expected


def test_explain_adds_up_to_the_similarity(store):
    parts = store.explain("bus-7", "bus-9")
    assert parts.column_names == ["start", "end", "query_vertex", "vertex", "distance", "share"]
    assert rows(parts)[1][:5] == (60, 90, "market", "depot", 400)
    assert sum(parts["share"].to_pylist()) == pytest.approx(BUSES)
    assert store.similarity("bus-7", "bus-9") == pytest.approx(BUSES)
    with pytest.raises(trajdb.InputError, match="the query has 2"):
        store.similarity(["bus-7", "ferry"], "bus-9")


def test_contacts_name_the_closest_approach(store):
    found = store.contacts("bus-7", distance=900, min_duration=100)
    assert found.column_names == ["query", "trajectory", "start", "end", "query_vertex", "vertex", "distance"]
    assert rows(found) == [
        ("bus-7", "bus-9", 0, 200, "depot", "depot", 0),
        ("bus-7", "ferry", 60, 200, "market", "harbour", 900),
    ]
    assert [row[2:4] for row in rows(store.contacts("bus-7", min_duration=61))] == [(90, 200)]


@pytest.mark.parametrize(
    "start",
    [
        datetime(2024, 5, 1, 6, 5, tzinfo=UTC),
        pd.Timestamp("2024-05-01 02:05", tz="America/New_York"),
        datetime(2024, 5, 1, 8, 5),
        np.datetime64("2024-05-01T08:05"),
        "2024-05-01T08:05",
    ],
)
def test_times_are_datetimes_and_naive_ones_are_in_the_stores_zone(path, start):
    store = trajdb.create(path, fixes(), timezone="Europe/Berlin")
    found = store.contacts("7", window=(start, None), min_duration=timedelta(minutes=5))
    assert found["start"].to_pylist() == [datetime(2024, 5, 1, 6, 5, tzinfo=UTC)]
    assert store.contacts("7", window=(start, None), min_duration=timedelta(minutes=6)).num_rows == 0
    assert store.info()["start"] == datetime(2024, 5, 1, 6, tzinfo=UTC)


@pytest.mark.parametrize(
    ("query", "options", "error", "words"),
    [
        ("tram", {}, trajdb.UnknownIdError, '^no trajectory has the id "tram"'),
        ("bus-7", {"k": 0}, trajdb.InputError, "at least 1"),
        ("bus-7", {"k": -1}, trajdb.InputError, "k is -1"),
        ("bus-7", {"k": "many"}, TypeError, "'k'"),
        ("bus-7", {"scale": math.nan}, trajdb.InputError, "scale"),
        ("bus-7", {"method": "guess"}, trajdb.InputError, "auto, scan, pivot or tree"),
        ("bus-7", {"best": 3}, TypeError, "'best'"),
        ("bus-7", {"window": 3}, TypeError, "start, end"),
        ("bus-7", {"window": (0, 2**70)}, trajdb.InputError, "ticks"),
        ("bus-7", {"window": (datetime.now(UTC), None)}, trajdb.InputError, "ticks"),
        ("bus-7", {"only_ids": "ferry"}, TypeError, "several ids"),
        ([("moon", 0, 1)], {}, trajdb.InputError, "moon"),
        (1.5, {}, TypeError, "a query is"),
    ],
)
def test_a_bad_query_says_why(store, query, options, error, words):
    with pytest.raises(error, match=words):
        store.search(query, **options)
