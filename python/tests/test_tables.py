import threading
import uuid
from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal

import duckdb
import geopandas as gpd
import movingpandas as mpd
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import trajdb
from world import ROADS, fixes, rows

SIX = datetime(2024, 5, 1, 6, tzinfo=UTC)


def saved(write, file):
    write(file, index=False)
    return file


@pytest.mark.parametrize(
    "convert",
    [
        lambda frame, _: frame,
        lambda frame, _: frame.astype({"trajectory": "category", "vertex": object, "start": "Int16", "end": float}),
        lambda frame, _: frame.set_index(["trajectory", "start"]),
        lambda frame, _: frame.assign(tags=[[1], "a", {}, None, 2.5], list=[[1]] * 5, none=None, blob=b"\xff"),
        lambda frame, _: pl.from_pandas(frame),
        lambda frame, _: pl.from_pandas(frame).lazy().cast({"trajectory": pl.Categorical, "start": pl.UInt64}),
        lambda frame, _: duckdb.from_df(frame),
        lambda frame, _: pa.Table.from_pandas(frame).to_reader(max_chunksize=2),
        lambda frame, _: frame.to_dict("list"),
        lambda frame, _: frame.to_dict("records"),
        lambda frame, folder: saved(frame.to_parquet, folder / "visits.parquet"),
        lambda frame, folder: [str(saved(frame.to_csv, folder / "visits.csv"))],
    ],
)
def test_every_kind_of_table_gives_the_same_store(path, visits, convert):
    store = trajdb.create(path, convert(visits, path.parent), graph=ROADS)
    assert rows(store.to_table()) == list(visits.itertuples(index=False, name=None))


def test_a_store_streams_into_other_libraries(store, visits):
    assert pl.DataFrame(store).equals(pl.from_pandas(visits))
    assert duckdb.sql('select sum("end" - start) from store').fetchall() == [(600,)]
    assert pl.DataFrame(store.search("bus-7"))["trajectory"].to_list() == ["bus-9", "ferry"]


def test_a_table_of_many_batches_comes_back_whole(path):
    count = 300_000
    table = pl.select(start=pl.int_range(count)).with_columns(
        trajectory=(pl.col("start") // 30).cast(pl.String).str.zfill(5),
        vertex=(pl.col("start") % 2).cast(pl.String),
        end=pl.col("start") + 1,
    )
    store = trajdb.create(path, table, graph=[(0, 1)], pivots=0)
    assert store.to_table().column(0).num_chunks > 1
    assert pl.DataFrame(store).equals(table.select("trajectory", "vertex", "start", "end"))


@pytest.mark.parametrize(
    ("ids", "expected"),
    [
        (pa.array(["007"], pa.string_view()), "007"),
        (pa.array(["é" * 20], pa.large_string()), "é" * 20),
        (pa.array(["a", None, "b"]).dictionary_encode().slice(2), "b"),
        (pa.array([2**53 + 1]), str(2**53 + 1)),
        (pa.array([2**64 - 1], pa.uint64()), str(2**64 - 1)),
        (pa.array([Decimal(10**30)]), str(10**30)),
        (pa.array([7.0]), "7"),
        (pa.array([uuid.UUID(int=7).bytes], pa.uuid()), str(uuid.UUID(int=7))),
    ],
)
def test_ids_are_kept_exactly(path, ids, expected):
    table = {"trajectory": ids, "vertex": ["depot"], "start": [0], "end": [1]}
    assert trajdb.create(path, table, graph=ROADS).ids() == [expected]


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        ({"time": pa.array([SIX], pa.timestamp("s", "Asia/Tokyo"))}, SIX),
        ({"time": pa.array([1714543200_000001999], pa.timestamp("ns", "UTC"))}, SIX + timedelta(microseconds=1)),
        ({"time": pa.array([datetime(2024, 5, 1, 8)], pa.timestamp("ms"))}, SIX),
        ({"time": pa.array([date(2024, 5, 1)], pa.date32())}, SIX - timedelta(hours=8)),
        ({"time": pa.array([date(2024, 5, 1)], pa.date64())}, SIX - timedelta(hours=8)),
        ({"date": [date(2024, 5, 1)], "time": [time(8)]}, SIX),
        ({"time": ["2024-05-01 08:00"]}, SIX),
    ],
)
def test_times_are_instants_and_those_without_a_zone_are_local(path, columns, expected):
    store = trajdb.create(path, {"id": ["a"], "place": ["depot"], **columns}, graph=ROADS, timezone="+02:00")
    assert store.trajectory("a")["start"].to_pylist() == [expected]


def points(frame):
    geometry = gpd.points_from_xy(frame.lon, frame.lat, crs=4326)
    return gpd.GeoDataFrame(frame.drop(columns=["lon", "lat"]), geometry=geometry)


@pytest.mark.parametrize(
    "convert",
    [
        lambda frame: frame.set_index("time").rename_axis(None),
        points,
        lambda frame: points(frame).to_crs(25832).rename_geometry("where"),
        lambda frame: mpd.TrajectoryCollection(points(frame), "bus", t="time"),
    ],
)
@pytest.mark.filterwarnings("ignore:Time zone information dropped")
def test_indexes_and_geometry_are_read_as_columns(tmp_path, convert):
    plain = trajdb.create(tmp_path / "plain", fixes())
    store = trajdb.create(tmp_path / "other", convert(fixes()))
    assert store.to_table() == plain.to_table()
    assert store.vertices() == plain.vertices()
    assert rows(plain.search("7", k=1)) == [("7", 1, "9", pytest.approx(1))]


@pytest.mark.filterwarnings("ignore:Time zone information dropped")
def test_a_movingpandas_trajectory_is_a_query(path):
    trajectory = mpd.TrajectoryCollection(points(fixes()), "bus", t="time").get_trajectory("away")
    assert rows(trajdb.create(path, fixes()).search(trajectory, k=1)) == [("away", 1, "away", pytest.approx(1))]


def test_planar_geometry_keeps_its_units_and_areas_are_refused(path):
    frame = points(fixes()).to_crs(25832)
    with pytest.raises(trajdb.InputError, match="Polygon"):
        trajdb.create(path, frame.set_geometry(frame.buffer(5)))
    assert min(trajdb.create(path, frame, planar=True).vertices()["y"].to_pylist()) > 5e6


def test_a_bad_row_is_named_and_the_cure_is_a_keyword(path, visits):
    visits.loc[3, "vertex"] = "moon"
    with pytest.raises(trajdb.InputError, match="moon") as caught:
        trajdb.create(path, visits, graph=ROADS)
    assert (caught.value.row, caught.value.column) == (4, "vertex")
    assert not path.exists()
    with pytest.raises(trajdb.InputError, match="skip_bad_rows=True"):
        trajdb.create(path, visits.assign(vertex="depot", end=-1), graph=ROADS)
    with pytest.warns(trajdb.SkippedRowsWarning, match="of 5 rows") as warned:
        assert trajdb.create(path, visits, graph=ROADS, skip_bad_rows=True).info()["visits"] == 4
    assert warned[0].filename == __file__


def test_a_summary_counts_what_a_dry_run_would_store(path):
    frame = pd.concat([fixes(), fixes().head(1).assign(bus=None)])
    summary = trajdb.import_into(path, frame, dry_run=True, max_gap=timedelta(minutes=7))
    assert (summary.stored, summary.rows_read, summary.rows_kept, summary.trajectories) == (False, 10, 9, 3)
    assert (list(summary.skipped.values()), summary.time_kind, summary.max_gap) == ([1], "timestamps", 420_000_000)
    assert "nothing is stored" in str(summary)
    assert not path.exists()


def test_a_stream_is_read_on_the_callers_thread_and_its_exception_arrives(store, visits):
    batch = pa.RecordBatch.from_pandas(visits.assign(trajectory="new").head(2))

    def batches():
        yield batch
        raise ZeroDivisionError(threading.get_ident())

    with pytest.raises(ZeroDivisionError, match=str(threading.get_ident())):
        store.append(pa.RecordBatchReader.from_batches(batch.schema, batches()))
    assert "new" not in store


@pytest.mark.parametrize(
    ("data", "options", "error", "words"),
    [
        (42, {}, TypeError, "expected a table"),
        ({}, {}, trajdb.InputError, "no usable row"),
        (fixes().assign(bus=b"7"), {}, trajdb.InputError, "no usable row"),
        ({"a": [1]}, {}, trajdb.InputError, "time="),
        (fixes(), {"latitude": "lat"}, TypeError, "'latitude'"),
        (fixes(), {"split": "week"}, trajdb.InputError, "day, gap or none"),
        (fixes(), {"threads": 5000}, trajdb.InputError, "at most 1024"),
    ],
)
def test_bad_input_makes_no_store(path, data, options, error, words):
    with pytest.raises(error, match=words):
        trajdb.create(path, data, **options)
    assert not path.exists()
