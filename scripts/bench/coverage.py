"""The coverage of 100,000 patches by 1,000 outlines, beside Shapely with its tree."""

import json
import statistics
from functools import partial
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import shapely
from numpy.typing import NDArray
from safetensors.numpy import load

from bench.measuring import ms, report, seconds
from running import Client, serving

COLUMNS, ROWS, SIDE = 400, 250, 256
OUTLINES, VERTICES, ROUNDS = 1000, 200, 5


def outlines(seed: int) -> list[Any]:
    """Ragged, up to a millimetre wide at 40x, and many of them overlap."""
    random, angles = np.random.default_rng(seed), np.linspace(0, 2 * np.pi, VERTICES, endpoint=False)
    circle = np.c_[np.cos(angles), np.sin(angles)]
    return [
        shapely.Polygon(
            random.uniform(0, [COLUMNS * SIDE, ROWS * SIDE])
            + random.uniform(200, 2000) * random.uniform(0.9, 1, (VERTICES, 1)) * circle
        )
        for _ in range(OUTLINES)
    ]


def by_shapely(folder: Path, name: str) -> NDArray[np.float64]:
    """From the same two files. Overlapping outlines must be merged first, or their area would count twice."""
    with h5py.File(folder / f"{name}.h5") as file:
        coords = file["coords"][:]
    drawn = shapely.get_parts(shapely.from_geojson((folder / f"{name}.geojson").read_text()))
    parts = shapely.get_parts(shapely.union_all(shapely.make_valid(drawn)))
    squares = shapely.box(*coords.T, *(coords + SIDE).T)
    part, square = shapely.STRtree(squares).query(parts, predicate="intersects")
    shapely.prepare(parts)
    areas = np.full(len(square), float(SIDE**2))
    is_cut = ~shapely.contains_properly(parts[part], squares[square])
    areas[is_cut] = shapely.area(shapely.intersection(parts[part[is_cut]], squares[square[is_cut]]))
    return np.bincount(square, areas / SIDE**2, len(coords)).astype(np.float64)


def served(client: Client, url: str) -> NDArray[Any]:
    return load(client.get(f"{url}?annotation=Tumor"))["coverage"]


def write_slide(folder: Path, name: str, seed: int) -> None:
    coords = SIDE * np.mgrid[:COLUMNS, :ROWS].reshape(2, -1).T
    with h5py.File(folder / f"{name}.h5", "w") as file:
        file["features"] = np.zeros((len(coords), 4), np.float32)
        file["coords"] = coords
        file["coords"].attrs.update(patch_size=SIDE, patch_level=0)
    properties = {"classification": {"name": "Tumor"}}
    features = [
        {"type": "Feature", "geometry": each.__geo_interface__, "properties": properties}
        for each in outlines(seed)
    ]
    (folder / f"{name}.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": features}))


def run(work: Path) -> None:
    folder, names = work / "study", [f"slide{index}" for index in range(ROUNDS)]
    folder.mkdir()
    for seed, name in enumerate(names):
        write_slide(folder, name, seed)
    times: dict[str, list[float]] = {"shapely": [], "first": [], "again": []}
    with serving(work / "home", folder) as server:
        for name, url in server.client.bag_urls().items():
            theirs, ours = partial(by_shapely, folder, name), partial(served, server.client, url)
            for kind, each in (("shapely", theirs), ("first", ours), ("again", ours)):
                times[kind].append(seconds(each))
        largest = float(np.abs(ours() - theirs()).max())
    peer, first, again = (statistics.median(each) for each in times.values())
    report(
        "Coverage of 100,000 patches by 1,000 outlines, first request",
        f"{first:.2f} s, {peer / first:.1f} times as fast as Shapely ({peer:.2f} s)",
        "1",
        first <= peer,
    )
    report("The same request again", f"{ms(again)}, {first / again:.0f} times as fast as the first")
    report("Largest difference from Shapely", f"{largest:.5f}", "0.01", largest <= 0.01)
