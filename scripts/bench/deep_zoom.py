"""Deep Zoom tiles over HTTP, beside openslide-python's generator in this process. The slide is synthetic."""

import io
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from xml.etree import ElementTree

import openslide
from openslide.deepzoom import DeepZoomGenerator

from bench.measuring import medians, report
from bench.slides import write_slide
from running import Client, serving

QUALITY = 85
CONNECTIONS = 6
VIEW_COLUMNS, VIEW_ROWS = 4, 2
# How many levels each lies above the finest. The file has every second of them.
VIEWS = {"a level that the file lacks": [1], "the file's own levels": [0, 2]}
WARM_UP = 3
# JPEG 2000 stands for the formats that only OpenSlide reads. It is slow, so it has fewer rounds.
ROUNDS = {"JPEG": 13, "JPEG 2000": 5}
MANNERS = {CONNECTIONS: f"{CONNECTIONS} at a time", 1: "one at a time"}

Tile = tuple[int, int, int]


def tiles_of_views(zoom: DeepZoomGenerator, steps: list[int], turn: int) -> list[Tile]:
    """A window's tiles at each level, in a place that no other turn has, so that caches do not hold them."""
    left, top = turn % 4 * VIEW_COLUMNS, turn // 4 * VIEW_ROWS
    return [
        (zoom.level_count - 1 - step, left + column, top + row)
        for step in steps
        for row in range(VIEW_ROWS)
        for column in range(VIEW_COLUMNS)
    ]


def generate(zoom: DeepZoomGenerator, tile: Tile) -> None:
    level, column, row = tile
    zoom.get_tile(level, (column, row)).save(io.BytesIO(), "JPEG", quality=QUALITY)


def fetcher(port: int, url: str) -> Callable[[Tile], None]:
    """Each thread keeps a connection of its own."""
    own = threading.local()

    def fetch(tile: Tile) -> None:
        if not hasattr(own, "client"):
            own.client = Client(port)
        level, column, row = tile
        own.client.get(f"{url.removesuffix('.dzi')}_files/{level}/{column}_{row}.jpeg")

    return fetch


def in_turns(
    pool: ThreadPoolExecutor, get: Callable[[Tile], None], views: list[list[Tile]]
) -> Callable[[], object]:
    upcoming = iter(views)
    return lambda: list(pool.map(get, next(upcoming)))


def compare(path: Path, kind: str, rounds: int) -> None:
    with (
        serving(path.with_suffix(".home"), path, "--dataset", "d") as server,
        openslide.OpenSlide(path) as slide,
    ):
        url = server.client.nodes("slides", "file { deepZoomUrl }")[0]["file"]["deepZoomUrl"]
        image = ElementTree.fromstring(server.client.get(url)).attrib
        zoom = DeepZoomGenerator(slide, int(image["TileSize"]), int(image["Overlap"]))
        getters: dict[str, Callable[[Tile], None]] = {
            "ours": fetcher(server.client.port, url),
            "theirs": partial(generate, zoom),
        }
        for index, (threads, manner) in enumerate(MANNERS.items()):
            turns = range(index * (WARM_UP + rounds), (index + 1) * (WARM_UP + rounds))
            with ThreadPoolExecutor(threads) as pool:
                for name, steps in VIEWS.items():
                    views = [tiles_of_views(zoom, steps, turn) for turn in turns]
                    works = {who: in_turns(pool, get, views) for who, get in getters.items()}
                    times = medians(works, rounds, WARM_UP)
                    ours, theirs = (len(views[0]) / times[who] for who in getters)
                    report(
                        f"Deep Zoom, {kind}, {name}, {manner} ÷ openslide-python",
                        f"{ours / theirs:.2f} × ({ours:.0f} and {theirs:.0f} tiles/s)",
                        "1 or more",
                        ours >= theirs,
                    )


def run(work: Path) -> None:
    for kind, rounds in ROUNDS.items():
        path = work / f"{kind}.svs"
        write_slide(path, 32_768, [1, 4, 16], is_jpeg_2000=kind == "JPEG 2000")
        compare(path, kind, rounds)
