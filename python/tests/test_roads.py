import osmnx as ox
import pytest

import trajdb
from world import BEND, BENT_STREETS, drives, rows


@pytest.fixture
def streets(tmp_path):
    (tmp_path / "streets.osm").write_text(BENT_STREETS)
    return tmp_path / "streets.osm"


def vertices(store, id):
    return store.trajectory(id)["vertex"].to_pylist()


def test_fixes_are_matched_to_openstreetmap_and_the_summary_says_how_well(path, streets):
    log = drives()
    log.loc[len(log)] = ["east-0", log.time.max(), 7.1, 50.1]
    with pytest.warns(trajdb.SkippedRowsWarning, match="1 wild"):
        summary = trajdb.import_into(path, log, graph=streets, profile="car", gps_error=8)
    assert (summary.matching.worst, summary.matching.breaks) == (["east-0"], 0)
    assert summary.matching.share == pytest.approx(1 - 1 / len(log))
    assert 1 < summary.matching.moved() <= summary.matching.moved(0.95) < 3

    store = trajdb.open(path)
    assert (vertices(store, "east-1"), vertices(store, "west-1")) == (["1", "2", "4", "5"], ["5", "4", "2", "1"])
    assert store.shape(2, 4) == [BEND]
    query = drives().query("id == 'west-1'").assign(id="query")
    assert rows(store.search(query, k=1))[0][2:] == ("west-1", 1.0)
    assert store.groups().group_by("group").aggregate([]).num_rows == 2


def test_matching_can_be_turned_off_and_a_bad_profile_is_named(path, streets):
    assert trajdb.import_into(path, drives(), graph=streets, match=False).matching is None
    with pytest.raises(trajdb.InputError, match="car, bike or foot"):
        trajdb.create(path.with_name("other"), graph=streets, profile="boat")


@pytest.mark.parametrize("projected", [False, True])
def test_the_graphs_of_osmnx_and_of_a_store_bring_their_shapes(path, streets, projected):
    graph = ox.graph_from_xml(streets)
    graph = ox.project_graph(graph) if projected else graph
    store = trajdb.create(path, drives(), graph=graph, match=True, directed=True)
    assert vertices(store, "east-0") == ["1", "2", "4", "5"]
    assert store.shape(4, 2) == [pytest.approx(BEND, abs=1e-9)]
    assert trajdb.create(path.with_name("copy"), graph=store).shape(4, 2) == store.shape(4, 2)
