"""pandas, GeoPandas and MovingPandas, whose indexes and geometry Arrow's stream would lose."""

import sys
from collections.abc import Iterator
from typing import Any

import pyarrow as pa

from ._errors import InputError


def is_a(value: object, module: str, *classes: str) -> bool:
    """`isinstance`, without importing the library: if nobody has, none of its objects exists."""
    library = sys.modules.get(module)
    return library is not None and isinstance(value, tuple(getattr(library, name) for name in classes))


def from_movingpandas(data: Any) -> Any:
    """The fixes of a `Trajectory` or a `TrajectoryCollection`, as one GeoDataFrame."""
    import pandas as pd

    def fixes(trajectory: Any) -> Any:
        # MovingPandas drops the zone from its index, and remembers it.
        return trajectory.to_point_gdf(return_orig_tz=True).assign(trajectory=trajectory.id)

    frames = [fixes(trajectory) for trajectory in getattr(data, "trajectories", [data])]
    return pd.concat(frames) if frames else pd.DataFrame()


def from_pandas(frame: Any, planar: bool) -> pa.Table:
    """The frame with its named or timed index as columns, and its points as coordinates."""
    columns = dict(_index(frame))
    geometry = frame.active_geometry_name if is_a(frame, "geopandas", "GeoDataFrame") else None
    for name, values in frame.items():
        if str(values.dtype) != "geometry":
            columns[str(name)] = _array(values)
        elif name == geometry or geometry is None:
            columns.update(_points(values.array, planar))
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


def _points(geometry: Any, planar: bool) -> dict[str, pa.Array]:
    others = set(geometry.geom_type[~geometry.isna()]) - {"Point"}
    if others:
        raise InputError(f"the geometry must be points, but has a {min(others)}; use its fixes, or its centroid")
    if planar or geometry.crs is None:
        return {"x": _array(geometry.x), "y": _array(geometry.y)}
    degrees = geometry.to_crs("EPSG:4326")
    return {"lon": _array(degrees.x), "lat": _array(degrees.y)}
