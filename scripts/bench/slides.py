"""Patches from a slide file beside openslide-python, and memory on a huge slide. All are synthetic."""

import io
import multiprocessing
import os
import re
import subprocess
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import openslide
import tifffile
from PIL import Image
from safetensors.numpy import load

from bench.measuring import fetch, medians, report
from running import COMMAND, environment, serving, slidebag

TILE, PATCH = 240, 256
APERIO_JPEG_2000 = 33005
DESCRIPTION = "Aperio Image Library\nsynthetic|AppMag = 40|MPP = 0.25"


def write_slide(path: Path, side: int, downsamples: list[int], *, is_jpeg_2000: bool = False) -> None:
    """Every tile is one of a few noisy pink JPEGs, which cost as much to decode as tissue does."""
    random, tiles = np.random.default_rng(0), []
    for _ in range(7):
        coarse = np.clip(random.normal([200, 120, 180], 40, (TILE // 4, TILE // 4, 3)), 0, 255).astype(
            "uint8"
        )
        image, encoded = Image.fromarray(coarse).resize((TILE, TILE)), io.BytesIO()
        if is_jpeg_2000:
            image.save(encoded, "JPEG2000", no_jp2=True, irreversible=True, quality_layers=[15])
        else:
            image.save(encoded, "JPEG", quality=70)
        tiles.append(encoded.getvalue())

    def each_tile(length: int) -> Iterator[bytes]:
        return (tiles[index % len(tiles)] for index in range((-(-length // TILE)) ** 2))

    with tifffile.TiffWriter(path, bigtiff=True) as file:
        for length in (side // downsample for downsample in downsamples):
            file.write(
                each_tile(length),
                shape=(length, length, 3),
                dtype="uint8",
                tile=(TILE, TILE),
                compression=APERIO_JPEG_2000 if is_jpeg_2000 else "jpeg",
                photometric="rgb" if is_jpeg_2000 else "ycbcr",
                description=DESCRIPTION,
                metadata=None,
            )


def read_with_openslide(path: Path, places: list[list[int]], side: int) -> None:
    with openslide.OpenSlide(path) as slide:
        for x, y in places:
            np.asarray(slide.read_region((x, y), 0, (side, side)).convert("RGB").resize((PATCH, PATCH)))


def peak_of(home: Path, *args: str) -> float:
    """In MB, of a command's one process. Its `ru_maxrss` would count this one too, from before the exec."""
    marks = []
    with subprocess.Popen([*COMMAND, *args], env=environment(home), stdout=subprocess.DEVNULL) as process:
        while process.poll() is None:
            marks += re.findall(r"VmHWM:\s+(\d+)", Path(f"/proc/{process.pid}/status").read_text())
            time.sleep(0.02)
    if process.returncode != 0:
        raise RuntimeError(f"{args} failed")
    return int(marks[-1]) * 1024 / 1e6


def run(work: Path) -> None:
    path, home, cores = work / "slide.svs", work / "home", len(os.sched_getaffinity(0))
    write_slide(path, 16_384, [1, 4, 16])
    with (
        serving(home, path, "--dataset", "d") as server,
        multiprocessing.get_context("spawn").Pool(cores) as pool,
    ):
        for magnification in (40, 20):
            flags = ["--patch-size", str(PATCH), "--target-mag", str(magnification)]
            name = slidebag(home, "tile", "--dataset", "d", *flags)["patchSet"]["name"]
            url = server.client.nodes("slidePatches", 'url(rows: "0:640")', f'patchSet: "{name}"')[0]["url"]
            places = load(server.client.get(url))["coords"]
            shares = [
                (path, share.tolist(), PATCH * 40 // magnification) for share in np.array_split(places, cores)
            ]
            times = medians(
                {
                    "ours": lambda url=url: fetch(server.client, url),
                    "theirs": lambda shares=shares: pool.starmap(read_with_openslide, shares),
                },
                rounds=9,
            )
            ours, theirs = (len(places) / times[key] for key in ("ours", "theirs"))
            measured = f"{ours / theirs:.2f} × ({ours:.0f} and {theirs:.0f} patches/s)"
            report(
                f"{PATCH} px patches at {magnification}x of a 40x slide ÷ openslide-python",
                measured,
                "1 or more",
                ours >= theirs,
            )

    peaks = []
    for side in (10_000, 100_000):
        write_slide(work / f"{side}.svs", side, [1, 4, 16])
        slidebag(home, "import", work / f"{side}.svs", "--dataset", str(side))
        peaks.append(
            peak_of(home, "tile", "--dataset", str(side), "--patch-size", "256", "--target-mag", "20")
        )
    report(
        "Tiling a slide of 100,000 px a side",
        f"{peaks[1]:.0f} MB at the peak, and {peaks[0]:.0f} MB for 10,000 px",
    )
