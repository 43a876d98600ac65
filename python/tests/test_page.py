"""The page, in a browser."""

import math
import pathlib
import re

import numpy as np
import pandas as pd
import pytest
from PIL import Image, ImageDraw
from playwright.sync_api import expect

import trajdb
from browser import chromium, picture, tile_server

RIDES = pathlib.Path(__file__).parents[2] / "docs/tutorial/rides.csv"
QUERY = "bike-1/2024-05-06"
BLUE = (0x24, 0x63, 0xC9)

expect.set_options(timeout=60_000)


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture(scope="module")
def rides(tmp_path_factory):
    with pytest.warns(trajdb.SkippedRowsWarning):
        return trajdb.create(tmp_path_factory.mktemp("rides"), RIDES, split="day")


@pytest.fixture
def show(browser, tmp_path):
    """Opens a page. No script may fail, and it may ask only the disk and loopback for anything."""
    troubles, context = [], browser.new_context()
    context.on("weberror", lambda error: troubles.append(error.error))
    context.route(re.compile(r"^(?!file:|http://127\.0\.0\.1:)"), lambda route: troubles.append(route.abort()))

    def show(page, width=1200, height=700):
        page.save(tmp_path / "page.html")
        tab = context.new_page()
        tab.set_viewport_size({"width": width, "height": height})
        tab.goto((tmp_path / "page.html").as_uri())
        expect(tab.locator("#facts")).not_to_be_empty()
        tab.evaluate("new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")
        return tab

    yield show
    context.close()
    assert troubles == []


def middle_of(tab, is_wanted):
    """The mean pixel of the map that has such a colour, below the legend."""
    pixels = np.array(picture(tab.locator("#stage")), dtype=int)[60:]
    found = np.argwhere(is_wanted(pixels))
    assert len(found) > 0
    return found.mean(axis=0)


def is_blue(pixels):
    return (pixels == BLUE).all(axis=2)


def test_every_kind_of_page_draws_its_query(rides, store, show):
    kinds = [{}, {"route": True}, {"passes": True}, {"contacts": True}, {"only": "nobody"}]
    for page in [rides.view(groups=True), store.view("bus-7"), *(rides.view(QUERY, **kind) for kind in kinds)]:
        tab = show(page)
        middle_of(tab, is_blue)
        for key in ["ArrowDown", "ArrowRight", "o", "n", "End", "]", "Escape", "+", "Shift+ArrowLeft", "0", "?"]:
            tab.keyboard.press(key)
        expect(tab.locator("#keys")).to_be_visible()


def test_keys_choose_a_match_a_moment_and_a_period(rides, show):
    tab, found = show(rides.view(QUERY)), rides.search(QUERY).to_pylist()
    tab.keyboard.press("ArrowDown")
    expect(tab.locator("#match-name")).to_have_text(found[1]["trajectory"])
    tab.keyboard.press("ArrowUp")
    tab.keyboard.press("Home")
    first = rides.trajectory(QUERY).to_pylist()[0]
    expect(tab.locator("#readout")).to_contain_text(f"{first['start']:%H:%M:%S}")
    expect(tab.locator("#readout")).to_contain_text(first["vertex"])
    for key in ["ArrowRight"] * 50 + ["["]:
        tab.keyboard.press(key)
    start = first["start"] + (rides.last_visit(QUERY).end - first["start"]) / 4
    similarity = rides.similarity(QUERY, found[0]["trajectory"], window=(start, None))
    expect(tab.locator("#readout")).to_contain_text(f"Similarity {similarity:.3f} from")


def test_playback_moves_the_query_from_its_start_to_its_end(rides, show):
    tab = show(rides.view(QUERY, only="nobody"))
    tab.keyboard.press("Home")
    start = middle_of(tab, is_blue)
    tab.select_option("#pace", "10")
    tab.keyboard.press(" ")
    expect(tab.locator("#play")).to_have_text("Pause")
    expect(tab.locator("#play")).to_have_text("Play")
    expect(tab.locator("#readout")).to_contain_text(rides.last_visit(QUERY).vertex)
    assert middle_of(tab, is_blue)[1] > start[1] + 500


def test_contacts_are_gone_through_in_turn(rides, show):
    tab = show(rides.view(QUERY, distance=60))
    found = rides.contacts(QUERY, 60, only=tab.locator("#match-name").inner_text()).to_pylist()
    expect(tab.locator("#matches small").first).to_contain_text(f"{len(found)} contacts")
    for key, contact in [("n", found[0]), ("n", found[1]), ("p", found[0]), ("p", found[-1])]:
        tab.keyboard.press(key)
        expect(tab.locator("#readout")).to_contain_text(f"{contact['start']:%H:%M:%S} · distance")


@pytest.mark.parametrize(("lon", "lat"), [(7.1, 50.73), (-179.999, -16.8), (15.6, 78.2)])
def test_tiles_lie_under_the_positions_that_they_show(path, show, lon, lat):
    def marked(z, x, y):
        east, south = (lon + 180) / 360, (1 - math.log(math.tan(math.radians(45 + lat / 2))) / math.pi) / 2
        tile = Image.new("RGB", (256, 256), "white")
        ImageDraw.Draw(tile).circle((256 * (east * 2**z - x), 256 * (south * 2**z - y)), 25, fill=(255, 0, 0))
        return tile

    west = (lon - 0.02 + 180) % 360 - 180
    store = trajdb.create(
        path, {"id": [1] * 3, "time": [0, 1, 2], "lon": [lon, west, west], "lat": [lat, lat, lat + 0.01]}
    )
    with tile_server(marked) as (address, asked):
        show(store.view(1))
        assert asked == []
        tab = show(store.view(1, basemap=address, basemap_credit="<b>Mock</b> tiles"))
        tab.wait_for_load_state("networkidle")
        expect(tab.locator("#credit")).to_have_text("<b>Mock</b> tiles")
        tab.keyboard.press("Home")
        tile_mark = middle_of(tab, lambda pixels: (pixels[..., 0] > 240) & (pixels[..., 1] < 120))
        assert np.hypot(*(tile_mark - middle_of(tab, is_blue))) < 2


def test_the_page_tells_of_tiles_that_do_not_load(rides, show):
    with tile_server(lambda *_: None) as (address, _):
        expect(show(rides.view(QUERY, basemap=address)).locator("#credit")).to_contain_text("did not load")


@pytest.mark.parametrize("width", [360, 700])
def test_a_narrow_cell_has_room_for_the_map_and_does_not_scroll(rides, show, width):
    page = rides.view(QUERY, contacts=True)
    tab = show(trajdb.Page(f"<!doctype html><p id=facts>A cell</p>{page._repr_html_()}"), width)
    cell = tab.frames[1]
    expect(cell.locator("#match-name")).not_to_be_empty()
    assert cell.locator("#map").bounding_box()["height"] > page.height / 2 - 20
    assert cell.evaluate("document.documentElement.scrollWidth <= innerWidth")
    assert cell.evaluate("document.documentElement.scrollHeight <= innerHeight")


def test_a_long_track_is_packed_and_loses_no_visit(path, show):
    steps = np.random.default_rng(1).normal(0, 3e-4, (2, 40_000)).cumsum(axis=1)
    track = pd.DataFrame(
        {"id": 1, "time": 1_714_521_600 + 5 * np.arange(40_000), "lon": 7 + steps[0], "lat": 50 + steps[1]}
    )
    store = trajdb.create(path, pd.concat([track, track.assign(id=2, lat=track.lat + 1e-3)]), resolution=0)
    page = store.view(1)
    assert 'type="application/gzip"' in page.html
    tab = show(page)
    tab.keyboard.press("End")
    expect(tab.locator("#readout")).to_have_text(f"{store.last_visit(1).start:%Y-%m-%d %H:%M:%S} · distance 111 m")
