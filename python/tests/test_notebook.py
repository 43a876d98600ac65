"""What a notebook needs: the command, summaries, progress, other libraries' objects, and cells that run twice."""

import html
import pathlib
import signal
import subprocess
import sys
import time

import geopandas as gpd
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from scipy.cluster.hierarchy import fcluster, linkage
from scipy.spatial.distance import squareform
from sklearn.cluster import DBSCAN

import trajdb
from world import BEND, BENT_STREETS, ROADS, drives, fixes, rows, town, walks

COMMAND = str(pathlib.Path(sys.executable).with_name("trajdb"))


@pytest.fixture
def buses(tmp_path):
    return trajdb.create(tmp_path / "buses", fixes())


def test_the_package_brings_the_command(store, tmp_path):
    def run(*words):
        return subprocess.run(words, cwd=tmp_path, capture_output=True, text=True)

    assert run(COMMAND, "search", store.path, "--id", "bus-7", "--format", "csv").stdout.count("bus-7,") == 2
    assert run(sys.executable, "-m", "trajdb", "--version").stdout == f"trajdb {trajdb.__version__}\n"
    assert [run(COMMAND, *words).returncode for words in (["info", "nowhere"], ["info"])] == [1, 2]
    assert f"{COMMAND} view demo.trajdb" in run(COMMAND, "demo").stdout


def test_ctrl_c_ends_the_command_without_a_traceback(path):
    process = subprocess.Popen([COMMAND, "import", path, "-"], stdin=subprocess.PIPE, stderr=subprocess.PIPE)
    # More than a pipe holds, so the import has begun.
    process.stdin.write(b"id,time,place\n" + b"a,1,b\n" * 100_000)
    process.send_signal(signal.SIGINT)
    assert (process.wait(60), process.stderr.read(), path.exists()) == (-signal.SIGINT, b"", False)


def test_a_store_shows_its_summary(buses):
    assert "3 trajectories, 9 visits, 2024-05-01 06:00:00 to" in repr(buses)
    assert "max_gap=1h" in buses._repr_html_()
    assert repr(buses.snapshot()).startswith("<trajdb.Snapshot: 3 trajectories")
    buses.close()
    assert (repr(buses), buses._repr_html_()) == (f"<trajdb.Store {str(buses.path)!r}>", None)


def test_a_page_is_the_commands_and_is_shown_inline(buses, tmp_path):
    for options, flags in [
        ({"query": 7, "k": 1, "scale": 99}, "--id 7 -k 1 --scale 99"),
        ({"query": 7, "route": True, "exclude": "a*"}, "--id 7 --route --exclude a*"),
        (
            {"query": trajdb.Via([(7.09, 50.73), (7.1, 50.74)]), "passes": True},
            "--via 7.09,50.73 --via 7.1,50.74 --passes",
        ),
        ({"query": 7, "contacts": True, "basemap": True}, "--id 7 --contacts --basemap"),
        ({"at": (7.11, 50.74), "distance": 50}, "--at 7.11,50.74 --distance 50"),
        ({"groups": True, "top": 1}, "--groups -k 1"),
    ]:
        page = buses.view(**options)
        page.save(tmp_path / "page.html")
        assert (tmp_path / "page.html").read_bytes() == subprocess.check_output(
            [COMMAND, "view", buses.path, *flags.split()]
        )
        assert html.unescape(page._repr_html_().split('srcdoc="')[1].split('"')[0]) == page.html
    for wrong in {}, {"query": 7, "groups": True}, {"query": 7, "route": True, "distance": 1}, {"query": 7, "map": 1}:
        with pytest.raises(TypeError):
            buses.view(**wrong)
    with pytest.raises(trajdb.InputError, match="has 2"):
        buses.view([7, 9])


def test_a_long_import_shows_a_bar_where_one_is_wanted(path, visits, capsys):
    def slowly():
        table = pa.table(visits)
        batches = (time.sleep(0.3) or batch for batch in table.to_batches(1))
        return pa.RecordBatchReader.from_batches(table.schema, batches)

    trajdb.create(path, slowly())
    assert capsys.readouterr().err == ""
    trajdb.show_progress(True)
    try:
        trajdb.create(path, slowly(), overwrite=True)
    finally:
        trajdb.show_progress(None)
    assert "reading" in capsys.readouterr().err


def test_lines_take_a_results_ids_as_they_are(buses):
    found = buses.search([7, "away"], scale=1e4, include_self=True)
    for ids in found, found["trajectory"], found.to_pandas(), found.to_pandas().trajectory, np.array([7, 9, "away"]):
        lines = buses.to_geopandas(ids)
        assert (lines.crs, lines.trajectory.tolist()) == ("EPSG:4326", ["7", "9", "away"])
    assert list(lines.geometry[0].coords) == list(fixes()[["lon", "lat"]][:3].itertuples(index=False, name=None))
    assert lines.start[0] == fixes().time[0]
    assert (
        buses.to_geopandas(7, window=("2024-05-01 06:10", None)).geometry[0].wkt
        == "LINESTRING (7.11 50.74, 7.11 50.74)"
    )
    assert (len(buses.to_geopandas([])), buses.to_geopandas([]).crs, len(buses.to_movingpandas([]))) == (
        0,
        "EPSG:4326",
        0,
    )
    with pytest.raises(trajdb.UnknownIdError):
        buses.to_geopandas(["nobody"])


def test_lines_follow_roads_and_break_at_gaps(tmp_path, store):
    (tmp_path / "streets.osm").write_text(BENT_STREETS)
    again = drives().assign(time=drives().time + pd.Timedelta(hours=5))
    cars = trajdb.create(tmp_path / "cars", pd.concat([drives(), again]), graph=tmp_path / "streets.osm")
    assert [BEND in line.coords for line in cars.to_geopandas("east-0").geometry[0].geoms] == [True, True]
    with pytest.raises(trajdb.InputError, match="no coordinates"):
        store.to_geopandas()


def test_a_collection_has_the_fixes_and_imports_again(buses, path):
    tracks = buses.to_movingpandas(buses.search(7, scale=1e4))
    assert [(track.id, track.crs, len(track.df)) for track in tracks] == [
        ("9", "EPSG:4326", 4),
        ("away", "EPSG:4326", 4),
    ]
    assert tracks.get_trajectory("9").get_length() == pytest.approx(1490, abs=5)
    assert rows(trajdb.create(path, tracks).trajectory(9))[:2] == rows(buses.trajectory(9))[:2]


def test_a_plane_keeps_its_system(path):
    points = gpd.points_from_xy([4e5, 4.1e5], [5.6e6, 5.6e6], crs="EPSG:25832")
    store = trajdb.create(path, gpd.GeoDataFrame({"id": 1, "time": [1, 5]}, geometry=points), planar=True)
    assert store.to_geopandas().crs == store.to_movingpandas().trajectories[0].crs == "EPSG:25832"
    assert store.to_geopandas(crs=32632).crs == "EPSG:32632"
    assert store.to_movingpandas().trajectories[0].get_duration().total_seconds() == 5


@pytest.mark.parametrize("options", [{}, {"route": True}, {"window": (20, 60), "scale": 30}])
def test_the_matrix_has_each_pairs_similarity(path, options):
    store = trajdb.create(path, walks(town(), 12, 10), graph=town())
    ids = [*reversed(store.ids()[2:]), "w1"]
    expected = [[1 if query == id else store.similarity(query, id, **options) for id in ids] for query in ids]
    assert store.similarity_matrix(ids, **options).tolist() == expected


def test_scipy_and_scikit_learn_cluster_by_the_matrix(buses):
    buses.append("parked", [((7.0, 50.0), "2024-05-01 06:00", "2024-05-01 07:00")])
    for route in False, True:
        matrix = buses.similarity_matrix(route=route)
        distances = 1 - (matrix + matrix.T) / 2
        assert len(set(fcluster(linkage(squareform(distances), "average"), 0.5, "distance"))) == 3
        assert DBSCAN(eps=0.5, min_samples=2, metric="precomputed").fit_predict(distances).tolist() == [0, 0, -1, -1]
    assert buses.similarity_matrix([]).shape == (0, 0)


def test_overwrite_replaces_only_a_store_and_only_with_a_whole_one(store, path, visits, tmp_path):
    (path / "notes.txt").write_text("mine")
    with pytest.raises(trajdb.AlreadyExistsError, match="overwrite=True"):
        trajdb.create(path, fixes())
    with pytest.raises(trajdb.InputError):
        trajdb.create(path, visits.assign(vertex="moon"), graph=ROADS, overwrite=True)
    assert trajdb.open(path).ids() == ["bus-7", "bus-9", "ferry"]

    assert trajdb.create(path, fixes(), overwrite=True).ids() == store.ids() == ["7", "9", "away"]
    store.append("new", [((7.0, 50.0), 1_714_500_000, 1_714_500_060)])
    assert (store.last_visit("new").start.year, (path / "notes.txt").read_text()) == (2024, "mine")
    for folder_or_file in tmp_path, path / "notes.txt":
        with pytest.raises(trajdb.AlreadyExistsError):
            trajdb.create(folder_or_file, fixes(), overwrite=True)
    with pytest.raises(trajdb.InputError, match="overwrite"):
        store.append(fixes(), overwrite=True)


def test_calls_answer_to_their_names_in_rust_and_the_command(store):
    assert store.search("bus-7", top=1, upper_bounding=False) == store.search("bus-7", k=1)
    assert store.search("bus-7", only="f*")["trajectory"].to_pylist() == ["ferry"]
    assert store.groups(exclude=["*-9", "ferry"])["trajectory"].to_pylist() == ["bus-7"]
    with store.begin_write() as tx:
        tx.delete_before(100)
        tx.set_property("offset", "4")
    assert (store.info()["start"], store.property("offset")) == (100, "4")
    assert len(store.search("bus-7", only=[])) == 0
    with pytest.raises(TypeError, match="either"):
        store.search("bus-7", 3, top=1)


def test_a_stores_settings_can_be_given_to_another(path, tmp_path):
    (tmp_path / "streets.osm").write_text(BENT_STREETS)
    given = {"bbox": (-7.0, 40.0, 8.0, 51.0), "gps_error": 5.0, "max_gap": "2m", "split": "gap", "match": True}
    settings = trajdb.create(path, drives(), graph=tmp_path / "streets.osm", **given).info()["settings"]
    assert settings == given
    assert (
        trajdb.create(tmp_path / "other", drives(), graph=tmp_path / "streets.osm", **settings).info()["settings"]
        == given
    )
