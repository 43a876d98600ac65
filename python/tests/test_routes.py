"""Routes, passes and groups."""

import pandas as pd
import pytest
import shapely

import trajdb

STREET = [("a", "b", 1), ("b", "c", 1), ("c", "d", 1)]


def drive(id, corners, start):
    return [{"trajectory": id, "vertex": at, "start": start + n, "end": start + n + 1} for n, at in enumerate(corners)]


@pytest.fixture
def store(tmp_path):
    rows = drive("early", "abcd", 0) + drive("late", "abcd", 500) + drive("shuttle", "abcdcbabcd", 100)
    return trajdb.create(tmp_path / "s", rows + drive("parked", "b", 50), graph=STREET)


def test_a_route_is_found_at_any_time_from_any_kind_of_query(store):
    assert store.search("early").num_rows == 0
    assert store.search("early", 1, route=True).to_pylist()[0]["trajectory"] == "late"
    for query, options in [(trajdb.Via(list("abcd")), {}), (pd.DataFrame({"vertex": list("abcd")}), {"route": True})]:
        assert store.search(query, 2, **options)["trajectory"].to_pylist() == ["early", "late"]
        assert store.similarity(query, "late", **options) == 1
    assert set(store.search_all(1, route=True)["query"].to_pylist()) == {"early", "late", "shuttle"}


def test_passes_have_their_times(store):
    passes = store.passes("shuttle", query_window=(100, 104), window=(1, None), min_similarity=0.99)
    assert passes.select(["rank", "trajectory", "start", "end"]).to_pylist() == [
        {"rank": 1, "trajectory": "late", "start": 500, "end": 504},
        {"rank": 2, "trajectory": "shuttle", "start": 106, "end": 110},
    ]


def test_groups_have_a_row_for_everyone(store):
    assert store.groups(min_similarity=0.9)["group"].to_pylist() == [1, 1, 2, 3]
    assert store.groups(only_ids=["late", "parked"], window=(60, None))["trajectory"].to_pylist() == ["late"]


def test_an_explanation_adds_up_to_the_similarity(store):
    steps = store.explain("early", "shuttle", route=True).to_pandas()
    whole = steps[["followed", "missed", "strayed"]].sum().sum()
    assert steps.followed.sum() / whole == pytest.approx(store.similarity("early", "shuttle", route=True))


def test_a_line_is_a_route_in_open_space(tmp_path):
    fixes = pd.DataFrame({"id": 7, "time": pd.date_range("2024-05-01", periods=3, freq="min"), "lat": 50.7})
    store = trajdb.create(tmp_path / "s", fixes.assign(lon=[7.1, 7.11, 7.12]))
    line = shapely.LineString([(7.11, 50.7), (7.12, 50.7)])
    for via in [trajdb.Via(line), trajdb.Via(line.__geo_interface__), trajdb.Via(line.coords)]:
        best = store.passes(via, 1, scale=10).to_pylist()[0]
        assert (best["similarity"], best["start"].minute) == (1, 1)


def test_what_is_no_route_is_refused(store):
    with pytest.raises(trajdb.InputError, match="does not move"):
        store.passes("parked")
    with pytest.raises(trajdb.InputError, match="no times"):
        store.contacts(trajdb.Via(["a", "b"]))
    with pytest.raises(trajdb.InputError, match="LineString"):
        trajdb.Via(shapely.Point(1, 2))
    with pytest.raises(TypeError, match="radius"):
        store.passes("early", radius=1)
