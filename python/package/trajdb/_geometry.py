"""Geometry in Arrow tables, as GeoArrow and GeoParquet declare it."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import pyarrow as pa

# Bytes under these names are WKB, though nothing says so.
_NAMES = {"geometry", "geom", "the_geom", "wkb_geometry"}


@dataclass(frozen=True)
class Geometry:
    """The column that holds a table's geometry."""

    column: int
    crs: str | None

    def names(self, schema: pa.Schema) -> list[str]:
        """The table's columns, and one for the coordinate system if that is known."""
        return [*schema.names, "crs"] if self.crs and "crs" not in schema.names else list(schema.names)


def find(schema: pa.Schema) -> Geometry | None:
    geo = json.loads((schema.metadata or {}).get(b"geo", b"{}"))
    if (index := schema.get_field_index(geo.get("primary_column", ""))) >= 0:
        return Geometry(index, _crs_name(geo["columns"][geo["primary_column"]].get("crs", "OGC:CRS84")))
    for index, field in enumerate(schema):
        name, metadata = _extension(field)
        if name.startswith("geoarrow.") or name == "ogc.wkb":
            return Geometry(index, _crs_name(json.loads(metadata or b"{}").get("crs")))
    named = (index for index, field in enumerate(schema) if field.name.lower() in _NAMES and _is_binary(field.type))
    return next((Geometry(index, None) for index in named), None)


def plain(column: pa.Array) -> pa.Array:
    """Any encoding of a geometry as WKB or as text."""
    if isinstance(column, pa.ExtensionArray):
        return plain(column.storage)
    if pa.types.is_nested(column.type):
        return pa.array([shape and _wkt(shape) for shape in column.to_pylist()], pa.large_string())
    return column.cast(pa.large_binary() if _is_binary(column.type) else pa.large_string())


def _wkt(shape: Any) -> str:
    points = ",".join(" ".join(map(str, point[:2])) for point in _points(shape) if point[0] == point[0])
    return f"{'POINT' if _is_point(shape) else 'LINESTRING'} {f'({points})' if points else 'EMPTY'}"


def _is_point(shape: Any) -> bool:
    return isinstance(shape, dict) or (len(shape) > 0 and isinstance(shape[0], float))


def _points(shape: Any) -> Iterator[list[float]]:
    if _is_point(shape):
        yield list(shape.values() if isinstance(shape, dict) else shape)
    else:
        for part in shape:
            yield from _points(part)


def _extension(field: pa.Field) -> tuple[str, bytes]:
    """An extension's name and metadata. Unless a library has registered it, they are only the field's metadata."""
    if isinstance(field.type, pa.ExtensionType):
        return field.type.extension_name, field.type.__arrow_ext_serialize__()
    metadata = field.metadata or {}
    return metadata.get(b"ARROW:extension:name", b"").decode(), metadata.get(b"ARROW:extension:metadata", b"")


def _crs_name(crs: Any) -> str | None:
    if isinstance(crs, str) and crs.startswith("{"):
        crs = json.loads(crs)
    if isinstance(crs, dict):
        return "{authority}:{code}".format(**crs["id"]) if "id" in crs else str(crs.get("name"))
    return str(crs) if crs else None


def _is_binary(kind: pa.DataType) -> bool:
    return bool(pa.types.is_binary(kind) or pa.types.is_large_binary(kind) or pa.types.is_binary_view(kind))
