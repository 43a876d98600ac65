"""Seeded data for the tests."""

import random

import networkx as nx
import pandas as pd

ROADS = [("depot", "market", 400), ("market", "harbour", 900)]


def town():
    graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(5, 5))
    chance = random.Random(1)
    nx.set_edge_attributes(graph, {edge: chance.randint(1, 9) for edge in graph.edges}, "weight")
    return graph


def walks(graph, count, steps, seed=2):
    """Random walks with gaps. Every fifth has a twin, so that there are ties."""
    chance, rows = random.Random(seed), []
    for walker in range(count):
        vertex, time = chance.choice(list(graph)), chance.randint(0, 20)
        for _ in range(steps):
            end = time + chance.randint(1, 9)
            rows += [(id, vertex, time, end) for id in [f"w{walker}", f"twin{walker}"][: 1 + (walker % 5 == 0)]]
            vertex, time = chance.choice(list(graph[vertex])), end + chance.choice([0, 0, 0, 3])
    return pd.DataFrame(rows, columns=["trajectory", "vertex", "start", "end"])


def fixes():
    """Two buses on one route through Bonn, and a third that stays away."""
    route = [(7.0968, 50.7320), (7.0982, 50.7374), (7.1100, 50.7400)]
    tracks = {"7": route, "9": route, "away": [(7.15, 50.70), (7.16, 50.71), (7.17, 50.70)]}
    start = pd.Timestamp("2024-05-01 08:00", tz="Europe/Berlin")
    rows = [
        (bus, start + pd.Timedelta(minutes=5 * step), lon, lat)
        for bus, track in tracks.items()
        for step, (lon, lat) in enumerate(track)
    ]
    return pd.DataFrame(rows, columns=["bus", "time", "lon", "lat"])


def rows(table):
    return [tuple(row.values()) for row in table.to_pylist()]


BEND = (7.002, 50.0005)
BENT_STREETS = f"""<osm version="0.6">
  <node id="1" lon="7.0" lat="50.0"/><node id="2" lon="7.001" lat="50.0"/>
  <node id="3" lon="{BEND[0]}" lat="{BEND[1]}"/>
  <node id="4" lon="7.003" lat="50.0"/><node id="5" lon="7.005" lat="50.0"/>
  <node id="6" lon="7.001" lat="49.999"/><node id="7" lon="7.003" lat="49.999"/>
  <way id="1"><nd ref="1"/><nd ref="2"/><nd ref="3"/><nd ref="4"/><nd ref="5"/><tag k="highway" v="primary"/></way>
  <way id="2"><nd ref="2"/><nd ref="6"/><tag k="highway" v="service"/></way>
  <way id="3"><nd ref="4"/><nd ref="7"/><tag k="highway" v="service"/></way>
</osm>"""


def drives():
    """Three cars each way along the main street of `BENT_STREETS`, with fixes about two metres beside it."""
    east = [(7.0002, 50.0), BEND, (7.0048, 50.0)]
    log = [
        (f"{name}-{car}", pd.Timestamp("2024-05-01") + pd.Timedelta(seconds=5 * car + 20 * fix), lon, lat + 2e-5)
        for name, way in [("east", east), ("west", east[::-1])]
        for car in range(3)
        for fix, (lon, lat) in enumerate(way)
    ]
    return pd.DataFrame(log, columns=["id", "time", "lon", "lat"])
