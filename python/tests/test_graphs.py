import networkx as nx
import osmnx as ox
import pandas as pd
import polars as pl
import pytest

import trajdb
from world import ROADS, fixes, rows

STREETS = """<osm version="0.6">
  <node id="1" lon="7.0968" lat="50.7320"/><node id="2" lon="7.0982" lat="50.7374"/>
  <node id="3" lon="7.1100" lat="50.7400"/>
  <way id="10"><nd ref="1"/><nd ref="2"/><nd ref="3"/><tag k="highway" v="residential"/></way>
</osm>"""


def edges(store):
    return sorted((*sorted(row[:2]), row[2]) for row in rows(store.edges()))


def weighted(kind, attribute):
    graph = kind()
    graph.add_weighted_edges_from(ROADS, attribute, capacity=3)
    return graph


@pytest.mark.parametrize(
    ("graph", "options"),
    [
        (ROADS, {}),
        (pd.DataFrame(ROADS, columns=["source", "target", "metres"]), {}),
        (pl.DataFrame(ROADS, schema=["u", "v", "m"], orient="row").with_columns(weight=1), {"weight": "m"}),
        (weighted(nx.Graph, "weight"), {}),
        (weighted(nx.DiGraph, "minutes"), {"weight": "minutes"}),
        (weighted(nx.MultiDiGraph, "length"), {}),
    ],
)
def test_every_kind_of_graph_gives_the_same_edges(path, graph, options):
    store = trajdb.create(path, graph=graph, **options)
    assert edges(store) == [("depot", "market", 400), ("harbour", "market", 900)]


def test_lone_nodes_are_kept_and_unweighted_edges_weigh_one(path):
    graph = nx.Graph([((0, 0), 7)])
    graph.add_node("alone")
    store = trajdb.create(path, graph=graph)
    assert edges(store) == [("(0, 0)", "7", 1)]
    assert "alone" in store.vertices()["vertex"].to_pylist()


def test_positions_weigh_edges_that_have_no_weight(tmp_path):
    graph = nx.Graph([("a", "b")])
    nx.set_node_attributes(graph, {"a": (0, 0), "b": (3, 4)}, "pos")
    assert edges(trajdb.create(tmp_path / "pos", graph=graph, planar=True)) == [("a", "b", 5)]
    places = {"place": ["a", "b"], "x": [0, 600], "y": [0, 800]}
    assert edges(trajdb.create(tmp_path / "table", graph=[("a", "b")], places=places)) == [("a", "b", 1000)]


@pytest.mark.parametrize("prepare", [lambda graph: graph, ox.project_graph])
def test_fixes_snap_to_an_osmnx_graph(path, prepare):
    path.with_name("streets.osm").write_text(STREETS)
    graph = prepare(ox.graph_from_xml(path.with_name("streets.osm"), simplify=False))
    store = trajdb.create(path, fixes().query("bus == '7'"), graph=graph)
    assert store.trajectory(7)["vertex"].to_pylist() == ["1", "2", "3"]
    assert edges(store)[0] == ("1", "2", pytest.approx(graph[1][2][0]["length"]))


def test_another_store_or_a_file_gives_its_graph(tmp_path):
    first = trajdb.create(tmp_path / "first", fixes(), distances="graph")
    second = trajdb.create(tmp_path / "second", graph=first)
    assert (edges(second), sorted(rows(second.vertices()))) == (edges(first), sorted(rows(first.vertices())))
    first.edges().to_pandas().to_csv(tmp_path / "edges.csv", index=False)
    assert edges(trajdb.create(tmp_path / "third", graph=tmp_path / "edges.csv")) == edges(first)


def test_a_store_in_open_space_gives_one_that_takes_the_same_fixes_alike(tmp_path):
    first = trajdb.create(tmp_path / "first", fixes())
    second = trajdb.create(tmp_path / "second", graph=first)
    second.append(fixes())
    assert (edges(second), second.to_table()) == (edges(first), first.to_table())


@pytest.mark.parametrize(
    ("graph", "options", "words"),
    [
        ([("a", "b", 1), ("b", "c", -1)], {}, "row 2.*negative"),
        ([("a", "b", 1), ("b", "c")], {}, "no weight"),
        ({"source": ["a"]}, {}, "ends of an edge"),
        (nx.Graph(), {}, "no vertices"),
        (nx.Graph([(1, "1")]), {}, "same text"),
        (weighted(nx.Graph, "length"), {"weight": "minutes"}, "only.*length"),
    ],
)
def test_a_bad_graph_says_why(path, graph, options, words):
    with pytest.raises(trajdb.InputError, match=words):
        trajdb.create(path, graph=graph, **options)
