"""Stores of fixes without a graph, and rows that come late."""

import math

import pandas as pd
import pytest

import trajdb

NEAR = 22.239


def walkers():
    rows = [(id, 600 * step, 7 + step / 100, lat) for id, lat in [("a", 50), ("b", 50.0002)] for step in range(4)]
    return pd.DataFrame(rows, columns=["id", "time", "lon", "lat"])


def test_fixes_keep_their_positions(path):
    store = trajdb.create(path, walkers())
    info = store.info()
    assert (info["distances"], info["resolution"], info["vertices"], len(store.edges())) == ("straight", 0, 8, 6)
    assert store.similarity("a", "b", scale=5000) == pytest.approx(math.exp(-NEAR / 5000))
    stored = store.to_table().to_pandas().merge(store.vertices().to_pandas())
    assert stored[["lon", "lat"]].values.tolist() == walkers()[["lon", "lat"]].values.tolist()


def test_positions_stand_for_vertices(path):
    store = trajdb.create(path, distances="straight", planar=True, scale=5, resolution=0.75)
    store.append("a", [((0, 0), 0, 10), ((3.2, 4.1), 10, 20)])
    assert store.trajectory("a")["vertex"].to_pylist() == ["0.0/0.0", "3.0/4.0"]
    assert store.similarity([((0, 1e-9), 10, 20)], "a") == pytest.approx(math.exp(-1))
    with store.transaction() as transaction:
        transaction.insert("a", [((9, 9), 4, 6)])
    assert store.trajectory("a")["end"].to_pylist() == [4, 6, 10, 20]


def test_contacts_at_a_place(path):
    store = trajdb.create(path, walkers())
    rows = store.contacts(at=(7.01, 50), distance=30).select(["query", "trajectory", "start", "end"]).to_pylist()
    assert [tuple(row.values()) for row in rows] == [("7.01,50.0", "a", 600, 1200), ("7.01,50.0", "b", 600, 1200)]
    assert store.contacts(at="7.01/50.0", distance=10, window=(700, None))["start"].to_pylist() == [700]
    assert store.contacts("a")["distance"].to_pylist() == [pytest.approx(NEAR, abs=1e-3)]
    with pytest.raises(TypeError, match="either"):
        store.contacts("a", at=(7, 50))


def test_late_rows_merge(path, tmp_path):
    rows = walkers()
    store = trajdb.create(path, rows[rows.time != 600], max_gap=5000)
    with pytest.raises(trajdb.InputError, match="merge=True"):
        store.append(rows[rows.time == 600])
    with store.transaction() as transaction:
        assert transaction.insert(rows[rows.time == 600]).visits == 2
    assert store.to_table() == trajdb.create(tmp_path / "whole", rows, max_gap=5000).to_table()
    assert store.append(rows.head(1), replace=True).removed_visits == 4


def test_every_way_in_tells_of_skipped_rows_and_stray_times(path, tmp_path):
    store = trajdb.create(path, walkers())
    rows = pd.concat([walkers(), walkers().head(1).assign(lon=None), walkers().head(1).assign(time=-(10**8))])

    def in_transaction():
        with store.transaction() as transaction:
            transaction.replace(rows)

    for way in [
        lambda: trajdb.create(tmp_path / "new", rows),
        lambda: trajdb.import_into(path, rows, replace=True),
        lambda: store.append(rows, replace=True),
        lambda: store.search(rows),
        in_transaction,
    ]:
        with pytest.warns(UserWarning, match="skipped|far from") as warned:
            way()
        assert [warning.category for warning in warned] == [trajdb.SkippedRowsWarning, trajdb.StrayTimeWarning]
        assert "1 no coordinates" in str(warned[0].message)
        assert "-100000000" in str(warned[1].message)
        assert {warning.filename for warning in warned} == {__file__}


def test_a_store_as_the_graph_hands_on_its_kind_of_distances(path, tmp_path):
    store = trajdb.create(path, walkers(), scale=50)
    copy = trajdb.create(tmp_path / "copy", store.to_table(), graph=store, scale=50)
    assert (copy.info()["distances"], copy.search_all()) == ("straight", store.search_all())
