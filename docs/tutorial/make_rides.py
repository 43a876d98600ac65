"""Makes up `rides.csv` and `planned.gpx`: three mornings of fourteen hire bikes, in a town that does not exist."""

import itertools
import math
import pathlib
import random
from collections.abc import Iterator
from datetime import datetime, timedelta

Point = tuple[float, float]

# Kilometres east and north of the town's middle.
CORNERS: dict[str, Point] = {
    "hill": (-2.6, 1.5),
    "school": (-1.5, 1.2),
    "north": (0.2, 2.2),
    "park": (-0.4, 0.9),
    "market": (0.0, 0.0),
    "west": (-2.4, -0.7),
    "mill": (-1.2, -0.5),
    "south": (-0.3, -1.9),
    "bridge": (1.0, 0.2),
    "station": (1.1, -1.0),
    "campus": (2.5, 1.1),
    "works": (2.6, -0.9),
}
COMMUTES = [
    "hill school park market bridge campus",
    "west mill market bridge works",
    "north park market station south",
    "south mill school hill",
]
# For each bike, its commute and the minutes after half past seven at which it usually leaves.
BIKES = [(0, 10), (0, 10), (0, 25), (0, 2), (0, 40), (1, 13), (1, 30), (1, 0), (1, 44), (2, 12), (2, 35), (2, 3)]
BIKES += [(3, 20), (3, 5)]
STEP = 20


def way(corners: str) -> list[Point]:
    """A point for every few metres. Streets bend, and alike in both directions."""
    points = []
    for ends in itertools.pairwise(corners.split()):
        (x, y), (x2, y2) = (CORNERS[end] for end in sorted(ends))
        bend, count = random.Random(" ".join(sorted(ends))).uniform(-0.14, 0.14), int(math.hypot(x2 - x, y2 - y) * 200)
        shares = [(step / count, bend * math.sin(2 * math.pi * step / count)) for step in range(count)]
        street = [
            (x + along * (x2 - x) - aside * (y2 - y), y + along * (y2 - y) + aside * (x2 - x))
            for along, aside in shares
        ]
        points += street if ends[0] < ends[1] else street[::-1]
    return points


def degrees(point: Point, error: float, chance: random.Random) -> tuple[str, str]:
    x, y = (axis + chance.gauss(0, error) for axis in point)
    return f"{50.73 + y / 111.2:.5f}", f"{7.1 + x / 70.4:.5f}"


def ride(corners: str, pace: random.Random) -> Iterator[Point]:
    points, at, speed = way(corners), 0.0, pace.uniform(3.8, 5.2)
    while at < len(points):
        yield points[int(at)]
        at += 0 if pace.random() < 0.08 else speed * pace.uniform(0.8, 1.2) * STEP / 5


def main() -> None:
    chance, rows = random.Random(1), []
    for day, (bike, (commute, minutes)) in itertools.product((6, 7, 8), enumerate(BIKES, 1)):
        # The first two bikes ride together.
        pace = random.Random(100 * day + max(bike, 2))
        start = datetime(2024, 5, day, 7, 30) + timedelta(
            seconds=60 * minutes + pace.randrange(120) + chance.randrange(5)
        )
        corners = "hill school park north campus" if (day, bike) == (7, 3) else COMMUTES[commute]
        for step, point in enumerate(ride(corners, pace)):
            position = ("0", "0") if chance.random() < 0.002 else degrees(point, 0.005, chance)
            rows += [(start + timedelta(seconds=STEP * step), bike, *position)] * (1 + (chance.random() < 0.005))
    lines = [f"{time},bike-{bike},{lat},{lon}\n" for time, bike, lat, lon in sorted(rows)]
    folder = pathlib.Path(__file__).parent
    (folder / "rides.csv").write_text("recorded_at,device_id,latitude,longitude\n" + "".join(lines))
    planned = (degrees(point, 0, chance) for point in way("park market bridge")[::20])
    points = "".join(f'  <trkpt lat="{lat}" lon="{lon}"/>\n' for lat, lon in planned)
    (folder / "planned.gpx").write_text(f'<gpx version="1.1"><trk><trkseg>\n{points}</trkseg></trk></gpx>\n')


if __name__ == "__main__":
    main()
