"""Times a whole import of Porto's taxis with map matching, in turns with the package fastmm on the same roads.

    pip install fastmm osmium
    python python/benchmarks/matching.py train_1500.csv porto.osm.pbf --command target/release/trajdb

fastmm has its table, its network and its trajectories ready in memory. Both sides count processor time.
"""

import argparse
import csv
import json
import math
import os
import statistics
import subprocess
import tempfile
import time
from itertools import pairwise
from pathlib import Path
from typing import Any

import fastmm
import osmium

Point = tuple[float, float]

# The radius and the GPS error: those of fastmm's own example, and those that suit this log.
SETTINGS = [(50, 50), (100, 15)]


def metres(point: Point) -> Point:
    return (point[0] + 8.6) * math.cos(math.radians(41.15)) * 111_195, (point[1] - 41.15) * 111_195


def wrong_ways(extract: str) -> set[tuple[Point, Point]]:
    wrong: set[tuple[Point, Point]] = set()
    for way in (item for item in osmium.FileProcessor(extract).with_locations() if item.is_way()):
        is_implied = way.tags.get("junction") == "roundabout" or way.tags.get("highway") == "motorway"
        points = [(round(node.lon, 7), round(node.lat, 7)) for node in way.nodes if node.location.valid()]
        against = {"yes": points[::-1], "-1": points}.get(way.tags.get("oneway", "yes" if is_implied else "no"), [])
        wrong.update(pairwise(against))
    return wrong


def network(features: list[Any], wrong: set[tuple[Point, Point]]) -> Any:
    roads, numbers = fastmm.Network(), dict[str, int]()
    for feature in (feature for feature in features if feature["geometry"]["type"] == "LineString"):
        line = [(lon, lat) for lon, lat in feature["geometry"]["coordinates"]]
        ends = [numbers.setdefault(feature["properties"][end], len(numbers)) for end in ("source", "target")]
        for (source, target), points in [(ends, line), (ends[::-1], line[::-1])]:
            if (points[0], points[1]) not in wrong:
                roads.add_edge(roads.get_edge_count(), source=source, target=target, geom=list(map(metres, points)))
    roads.finalize()
    return roads


def processor_time(*command: str) -> float:
    before = os.times()
    subprocess.run(command, check=True, capture_output=True)
    return sum(os.times()[2:4]) - sum(before[2:4])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("log")
    parser.add_argument("extract")
    parser.add_argument("--command", default="trajdb", help="the trajdb command")
    parser.add_argument("--turns", type=int, default=9)
    args = parser.parse_args()
    lines = [json.loads(row["POLYLINE"]) for row in csv.DictReader(Path(args.log).read_text().splitlines())]
    timed = [[(*metres(point), 15.0 * at) for at, point in enumerate(line)] for line in lines if line]
    tracks, fixes = list(map(fastmm.Trajectory.from_xyt_tuples, timed)), sum(map(len, lines))
    with tempfile.TemporaryDirectory() as folder:
        processor_time(args.command, "import", f"{folder}/map", "--graph", args.extract)
        edges = subprocess.check_output([args.command, "export", f"{folder}/map", "--graph", "--format", "geojson"])
        roads = network(json.loads(edges)["features"], wrong_ways(args.extract))
        matcher = fastmm.FastMapMatch(roads, fastmm.TransitionMode.SHORTEST, 2000.0, cache_dir=Path(folder, "table"))

        def theirs(radius: int, error: int) -> float:
            start = time.process_time()
            for track in tracks:
                matcher.match(track, candidate_search_radius=radius, gps_error=error)
            return time.process_time() - start

        def ours(turn: int) -> float:
            return processor_time(args.command, "import", f"{folder}/{turn}", args.log, "--graph", args.extract)

        turns = [(ours(turn), [theirs(*setting) for setting in SETTINGS]) for turn in range(args.turns)]
    print(f"trajdb: {fixes / statistics.median(own for own, _ in turns):,.0f} fixes a second")
    for at, (radius, error) in enumerate(SETTINGS):
        rate = fixes / statistics.median(other[at] for _, other in turns)
        ratios = sorted(other[at] / own for own, other in turns)
        spread = f"{statistics.median(ratios):.1f} times as fast ({ratios[0]:.1f} to {ratios[-1]:.1f})"
        print(f"fastmm, radius {radius} m, error {error} m: {rate:,.0f} fixes a second; trajdb is {spread}")


if __name__ == "__main__":
    main()
