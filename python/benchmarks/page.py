"""Times the page for a week of fixes at 25 m, in Chromium without a window: python page.py [SECONDS_BETWEEN_FIXES]."""

import pathlib
import shutil
import statistics
import sys
import tempfile
import time

import numpy as np
import pyarrow as pa
from playwright.sync_api import sync_playwright

import trajdb

VEHICLES = 12
# Does something at each of some frames, and gives the milliseconds that they took.
FRAMES = """async ([action, count]) => {
  const frame = () => new Promise(requestAnimationFrame), times = [];
  const press = (key, more) =>
    document.body.dispatchEvent(new KeyboardEvent("keydown", { key, bubbles: true, ...more }));
  const point = (at) => timeline.dispatchEvent(new PointerEvent("pointermove", { clientX: 400 + 5 * at }));
  for (let at = 0; at < count; at++) {
    const began = performance.now();
    new Function("press", "point", "at", action)(press, point, at);
    await frame();
    if (count < 10) await frame();
    times.push(performance.now() - began);
  }
  return times;
}"""
ACTIONS = {
    "pointing at the timeline": ("point(at)", 100),
    "playing": ('if (at % 99 === 0) press(" ")', 100),
    "moving the map": ('press(at % 2 ? "ArrowLeft" : "ArrowRight", { shiftKey: true })', 100),
    "choosing a match": ('press("ArrowDown")', 5),
    "showing all ten": ('press("o")', 1),
}


def week(step: int) -> pa.Table:
    """Vehicles that never rest, at 30 km/h on the streets of a grid of 6 km."""
    chance, count = np.random.default_rng(1), 7 * 86400 // step
    headings = np.repeat(chance.integers(0, 4, VEHICLES * count // 10), chance.integers(5, 60, VEHICLES * count // 10))
    moves = np.array([[1, 0, -1, 0], [0, 1, 0, -1]])[:, headings[: VEHICLES * count]] * 8.3 * step
    x, y = np.abs(moves.cumsum(axis=1) % 12_000 - 6000) + chance.normal(0, 5, moves.shape)
    vehicle, fix = np.divmod(np.arange(VEHICLES * count), count)
    return pa.table(
        {"id": vehicle, "time": 1_714_521_600 + step * fix, "lon": 7 + x / 70_400, "lat": 50.7 + y / 111_200}
    )


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as driver:
        store = trajdb.create(f"{folder}/week", week(int(sys.argv[1]) if len(sys.argv) > 1 else 3), resolution=25)
        file, began = pathlib.Path(folder, "week.html"), time.perf_counter()
        store.view(0).save(file)
        print(f"{len(store.trajectory(0)):,} visits a track, {file.stat().st_size / 1e6:.1f} MB")
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"))
        tab = browser.new_page(viewport={"width": 1280, "height": 760}, bypass_csp=True)
        print(f"written in {time.perf_counter() - began:.1f} s, with starting the browser")
        began = time.perf_counter()
        tab.goto(file.as_uri())
        tab.wait_for_selector("#ruler.bar")
        print(f"opened in {time.perf_counter() - began:.1f} s")
        for name, action in ACTIONS.items():
            times = tab.evaluate(FRAMES, action)
            print(f"{name}: median {statistics.median(times):.0f} ms, slowest {max(times):.0f} ms")
            tab.wait_for_timeout(1000)


if __name__ == "__main__":
    main()
