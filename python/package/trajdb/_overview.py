"""What a store shows of itself."""

import html
from collections.abc import Mapping
from datetime import datetime
from typing import Any


def line(info: Mapping[str, Any]) -> str:
    span = f", {_span(info)}" if info["visits"] else ""
    return f"{info['trajectories']:,} trajectories, {info['visits']:,} visits{span}"


def table(title: str, info: Mapping[str, Any]) -> str:
    is_open_space = info["distances"] == "straight"
    space = "open" if is_open_space else f"a graph of {info['vertices']:,} vertices and {info['edges']:,} edges"
    unit = " m" if is_open_space and info["coordinates"] == "geographic" else ""
    rows = {
        "trajectories": f"{info['trajectories']:,}",
        "visits": f"{info['visits']:,}",
        "time": info["visits"] and _span(info),
        "space": ", ".join(filter(None, [space, info["coordinates"]])),
        "scale": f"{info['scale']:,g}{unit}",
        "resolution": info["resolution"] and f"{info['resolution']:,g}{unit}",
        "settings": ", ".join(f"{name}={value}" for name, value in info["settings"].items()),
        "damaged segments": info["damaged"],
    }
    left = 'style="text-align: left"'
    cells = (f"<tr><th {left}>{name}<td {left}>{html.escape(str(value))}" for name, value in rows.items() if value)
    return f'<table><thead><tr><th colspan="2" {left}>{html.escape(title)}<tbody>{"".join(cells)}</table>'


def _span(info: Mapping[str, Any]) -> str:
    start, end = info["start"], info["end"]
    if isinstance(start, datetime) and isinstance(end, datetime):
        return f"{start:%Y-%m-%d %H:%M:%S} to {end:%Y-%m-%d %H:%M:%S} UTC"
    return f"ticks {start} to {end}"
