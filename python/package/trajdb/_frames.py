"""pandas, GeoPandas and MovingPandas, whose indexes and geometry Arrow's stream would lose."""

import sys
from collections.abc import Iterator
from typing import Any

import pyarrow as pa

from ._errors import InputError

# The property in which a store on a plane keeps the system that its GeoDataFrame had.
CRS = "trajdb.crs"


def is_a(value: object, module: str, *classes: str) -> bool:
    """`isinstance`, without importing the library: if nobody has, none of its objects exists."""
    library = sys.modules.get(module)
    return library is not None and isinstance(value, tuple(getattr(library, name) for name in classes))


def crs_of(data: Any) -> str | None:
    """The coordinate system of a GeoDataFrame or of MovingPandas' trajectories, if they have one."""
    if is_a(data, "movingpandas", "Trajectory", "TrajectoryCollection"):
        return next((crs_of(trajectory.df) for trajectory in _trajectories(data)), None)
    has_geometry = is_a(data, "geopandas", "GeoDataFrame") and data.active_geometry_name is not None
    return str(data.crs.to_wkt()) if has_geometry and data.crs else None


def from_movingpandas(data: Any) -> Any:
    """The fixes of a `Trajectory` or a `TrajectoryCollection`, as one GeoDataFrame."""
    import pandas as pd

    def instants(trajectory: Any) -> Any:
        # MovingPandas drops the zone from its index, and remembers it.
        fixes = trajectory.to_point_gdf(return_orig_tz=True)
        return fixes.tz_convert("UTC") if fixes.index.tz else fixes

    def local_times(trajectory: Any) -> Any:
        return trajectory.to_point_gdf().assign(utc_offset=str(trajectory.df_orig_tz or ""))

    trajectories, time = _trajectories(data), time_of_movingpandas(data)
    try:
        frames = list(map(instants, trajectories))
    except ValueError:
        # Without its zone, an hour occurs twice. The crate has the rule for that, and the error.
        frames = list(map(local_times, trajectories))
    frames = [frame.rename_axis(time).assign(trajectory=of.id) for frame, of in zip(frames, trajectories, strict=True)]
    return pd.concat(frames) if frames else pd.DataFrame()


def time_of_movingpandas(data: Any) -> str:
    """The column that its index becomes."""
    return next((str(trajectory.df.index.name or "time") for trajectory in _trajectories(data)), "time")


def _trajectories(data: Any) -> list[Any]:
    return list(getattr(data, "trajectories", [data]))


def from_pandas(frame: Any, planar: bool) -> pa.Table:
    """The frame with its named or timed index as columns, and its geometry in degrees."""
    columns = dict(_index(frame))
    geometry = frame.active_geometry_name if is_a(frame, "geopandas", "GeoDataFrame") else None
    for name, values in frame.items():
        if str(values.dtype) != "geometry":
            columns[str(name)] = _array(values)
        elif name == geometry or geometry is None:
            columns.update(_geometry(values.array, planar))
    return pa.table(columns)


def _index(frame: Any) -> Iterator[tuple[str, pa.Array]]:
    for level, name in enumerate(frame.index.names):
        values = frame.index.get_level_values(level)
        if name is not None:
            yield str(name), _array(values)
        elif is_a(values, "pandas", "DatetimeIndex"):
            yield "time", _array(values)


def _array(values: Any) -> pa.Array:
    try:
        return pa.array(values, from_pandas=True)
    except (pa.ArrowException, OverflowError):
        # Objects of mixed or unknown types are read as a CSV file would have them.
        return pa.array(values.astype("string"), from_pandas=True)


def _geometry(geometry: Any, planar: bool) -> dict[str, pa.Array]:
    kinds = set(geometry.geom_type[~geometry.isna()])
    if others := kinds - {"Point", "LineString", "MultiLineString"}:
        raise InputError(f"the geometry must be points or lines, but has a {min(others)}; use its centroid")
    in_degrees = not planar and geometry.crs is not None
    if in_degrees:
        geometry = geometry.to_crs("EPSG:4326")
    if kinds - {"Point"}:
        crs = {"crs": pa.repeat("EPSG:4326", len(geometry))} if in_degrees else {}
        return {"geometry": pa.array([line.wkb if line else None for line in geometry], pa.large_binary()), **crs}
    return dict(zip(("lon", "lat") if in_degrees else ("x", "y"), map(_array, (geometry.x, geometry.y)), strict=True))
