"""Geometry and time zones, as the libraries of this field hand them over."""

from datetime import UTC, datetime, timedelta

import geopandas as gpd
import movingpandas as mpd
import pandas as pd
import pyarrow as pa
import pytest
import shapely
import trackintel as ti

import trajdb

pytestmark = pytest.mark.filterwarnings("ignore:Time zone information dropped")

SIX = datetime(2024, 5, 1, 6, tzinfo=UTC)
NORTHWARDS = [(7.0, 50.0), (7.0, 50.01), (7.0, 50.03)]


def minutes(*counts):
    return [SIX + timedelta(minutes=count) for count in counts]


def walk(times=None):
    columns = {"user_id": 1, "tracked_at": minutes(0, 1, 3) if times is None else times}
    return gpd.GeoDataFrame(columns, geometry=shapely.points(NORTHWARDS), crs=4326)


def assert_is_the_walk(store):
    visits = store.trajectory(1)
    assert visits["start"].to_pylist() == minutes(0, 1, 3)
    positions = [tuple(map(float, name.split("/"))) for name in visits["vertex"].to_pylist()]
    assert positions == [pytest.approx(position, abs=2e-7) for position in NORTHWARDS]


def geoparquet(frame, file, **options):
    frame.to_parquet(file, **options)
    return file


@pytest.mark.parametrize("crs", [4326, 3857, 25832])
@pytest.mark.parametrize(
    "convert",
    [
        lambda frame, _: frame.to_arrow(),
        lambda frame, _: frame.rename_geometry("where").to_arrow(geometry_encoding="geoarrow"),
        lambda frame, _: frame.to_arrow(geometry_encoding="geoarrow", interleaved=False),
        lambda frame, folder: geoparquet(frame, folder / "walk.parquet"),
        lambda frame, folder: geoparquet(frame, folder / "walk.parquet", geometry_encoding="geoarrow"),
        # Under this name, the crate's own reader takes it.
        lambda frame, folder: geoparquet(frame, folder / "walk.geoparquet"),
        lambda frame, folder: geoparquet(frame, folder / "walk.geoparquet", geometry_encoding="geoarrow"),
    ],
)
def test_a_geometry_column_is_read_in_its_system(path, convert, crs):
    assert_is_the_walk(trajdb.create(path, convert(walk().to_crs(crs), path.parent)))


def test_an_unknown_system_is_named_unless_its_plane_is_wanted(path):
    table = pa.table(walk().to_crs(3035).to_arrow())
    with pytest.raises(trajdb.InputError, match=r"EPSG:3035(.|\n)*planar=True"):
        trajdb.create(path, table)
    assert trajdb.create(path, table, planar=True).info()["coordinates"] == "planar"


@pytest.mark.parametrize("zone", ["UTC", "Asia/Kolkata", "-03:00"])
def test_movingpandas_keeps_its_zone_and_its_own_time(path, zone):
    fixes = walk(pd.DatetimeIndex(minutes(0, 1, 3)).tz_convert(zone)).assign(timestamp=minutes(7, 8, 9))
    assert_is_the_walk(trajdb.create(path, mpd.Trajectory(fixes, 1, t="tracked_at"), timezone="Europe/Berlin"))


def test_an_hour_that_movingpandas_has_made_ambiguous_needs_a_choice(path):
    times = pd.date_range("2024-10-26 23:30", periods=3, freq="20min", tz="UTC")
    trajectory = mpd.Trajectory(walk(times.tz_convert("Europe/Berlin")), 1, t="tracked_at")
    with pytest.raises(trajdb.InputError, match="ambiguous_time"):
        trajdb.create(path, trajectory)
    assert trajdb.create(path, trajectory, ambiguous_time="earlier").trajectory(1)["start"].to_pylist() == list(times)


def test_trackintels_positionfixes_are_their_users(path):
    fixes = ti.Positionfixes(walk().rename_axis("id").assign(tripleg_id=pd.array([None, 0, 0], "Int64")))
    assert_is_the_walk(trajdb.create(path, fixes))


def test_trackintels_staypoints_are_visits(path):
    stays = walk().rename(columns={"tracked_at": "started_at"}).assign(finished_at=minutes(1, 2, 9))
    store = trajdb.create(path, ti.Staypoints(stays.rename_axis("id").rename_geometry("geom")))
    assert_is_the_walk(store)
    assert store.trajectory(1)["end"].to_pylist() == minutes(1, 2, 9)


@pytest.mark.parametrize("convert", [ti.Triplegs, lambda legs: legs.to_arrow(geometry_encoding="geoarrow")])
def test_trackintels_triplegs_are_travelled_at_one_speed(path, convert):
    columns = {"user_id": [1], "started_at": minutes(0), "finished_at": minutes(3)}
    legs = gpd.GeoDataFrame(columns, geometry=[shapely.LineString(NORTHWARDS)], crs=4326).rename_axis("id")
    assert_is_the_walk(trajdb.create(path, convert(legs)))
