"""Trajectories for GeoPandas, MovingPandas and NumPy, none of which has to be installed."""

import importlib
from collections.abc import Mapping
from typing import Any

from . import _frames, _native, _queries, _tables, _values
from ._errors import InputError
from ._options import MatrixOptions, Window


def geopandas(snapshot: _native.Snapshot, ids: Any, window: Window | None, crs: Any) -> Any:
    gpd, crs = _library("geopandas"), _crs(snapshot, crs)
    lines = snapshot.lines(*_chosen(snapshot, ids, window)).to_pandas()
    return gpd.GeoDataFrame(lines, geometry=gpd.GeoSeries.from_wkb(lines.pop("geometry"), crs=crs))


def movingpandas(snapshot: _native.Snapshot, ids: Any, window: Window | None, crs: Any) -> Any:
    mpd, gpd, crs = _library("movingpandas"), _library("geopandas"), _crs(snapshot, crs)
    points = snapshot.points(*_chosen(snapshot, ids, window)).to_pandas()
    # MovingPandas has no ticks, and warns that it drops a zone.
    time = points.pop("time")
    time = time.astype("datetime64[s]") if snapshot.time_kind() == "ticks" else time.dt.tz_localize(None)
    geometry = gpd.points_from_xy(points.pop("x"), points.pop("y"), crs=crs)
    fixes = gpd.GeoDataFrame(points, geometry=geometry).set_index(time)
    tracks = [
        mpd.Trajectory(rows, id, traj_id_col="trajectory") for id, rows in fixes.groupby("trajectory", sort=False)
    ]
    return mpd.TrajectoryCollection(tracks)


def similarity_matrix(snapshot: _native.Snapshot, ids: Any, options: Mapping[str, Any]) -> Any:
    np, listed = _library("numpy"), _ids(snapshot, ids)
    positions = {id: position for position, id in enumerate(dict.fromkeys(listed))}
    cells = snapshot.similarities(list(positions), _queries.keywords(snapshot, options, MatrixOptions))
    matrix = cells.column(0).to_numpy().reshape(len(positions), len(positions)).clip(0, 1)
    np.fill_diagonal(matrix, 1)
    order = [positions[id] for id in listed]
    return matrix if len(order) == len(positions) else matrix[np.ix_(order, order)]


def _library(name: str) -> Any:
    try:
        return importlib.import_module(name)
    except ModuleNotFoundError as error:
        error.add_note(f"trajdb does not install it by itself: pip install {name}")
        raise


def _ids(snapshot: _native.Snapshot, ids: Any) -> list[str]:
    """Of all trajectories, of one, of several, or of a result's rows."""
    if ids is None:
        return snapshot.ids(None)
    return _values.names([ids] if _values.is_id(ids) else ids["trajectory"] if _tables.is_table(ids) else ids)


def _chosen(
    snapshot: _native.Snapshot, ids: Any, window: Window | None
) -> tuple[list[str], tuple[int | None, int | None]]:
    return list(dict.fromkeys(_ids(snapshot, ids))), _queries.clock(snapshot).window(window or (None, None))


def _crs(snapshot: _native.Snapshot, given: Any) -> Any:
    coordinates = snapshot.coordinates()
    if coordinates is None:
        raise InputError("the store's vertices have no coordinates; import with places= to give them some")
    if coordinates == "planar":
        return snapshot.get_property(_frames.CRS) if given is None else given
    if given is not None:
        raise InputError("crs= names the system of a plane, but this store has degrees; call .to_crs() on the result")
    return "EPSG:4326"
