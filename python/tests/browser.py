"""Chromium without a window, and a server of map tiles on loopback."""

import contextlib
import http.server
import io
import shutil
import threading

from PIL import Image
from playwright.sync_api import sync_playwright


@contextlib.contextmanager
def chromium():
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    assert program, "these tests need Chromium on the PATH"
    with sync_playwright() as driver, contextlib.closing(driver.chromium.launch(executable_path=program)) as browser:
        yield browser


@contextlib.contextmanager
def tile_server(draw):
    """Its address, and the paths that it is asked for. `draw` makes the tile at z, x and y, or None."""
    asked = []

    class Tiles(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            tile, png = draw(*map(int, self.path.removesuffix(".png").split("/")[1:])), io.BytesIO()
            self.send_response(200 if tile else 404)
            self.end_headers()
            if tile:
                tile.save(png, "png")
                self.wfile.write(png.getvalue())

        def log_message(self, *_):
            pass

    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Tiles) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/{{z}}/{{x}}/{{y}}.png", asked
        server.shutdown()


def picture(element):
    return Image.open(io.BytesIO(element.screenshot())).convert("RGB")
