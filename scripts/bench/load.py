"""Sixteen clients on one 5 GB bag, with GraphQL asked meanwhile. The load ends by itself."""

import multiprocessing
import re
import statistics
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import h5py
import numpy as np

from bench.measuring import ms, report, seconds
from running import Client, serving

ROWS, WIDTH, BLOCK_ROWS = 1_250_000, 1024, 50_000
FAST, SLOW, DURATION = 10, 6, 30
QUERY = "{ bags { totalCount nodes { name shape url patient { name } featureSet { name } } } }"


def download(port: int, url: str, pause: float) -> int:
    buffer, received, deadline = bytearray(2**20), 0, time.monotonic() + DURATION
    while time.monotonic() < deadline:
        client = Client(port)
        response = client.open(url)
        while response.length and time.monotonic() < deadline:
            count = response.readinto(buffer)
            if count == 0:
                raise RuntimeError("A body was cut short")
            received += count
            time.sleep(pause)
        client.connection.close()
    return received


def download_all(port: int, url: str) -> int:
    with ThreadPoolExecutor(FAST + SLOW) as pool:
        return sum(pool.map(lambda pause: download(port, url, pause), [0.0] * FAST + [0.5] * SLOW))


def peak_megabytes(pid: int) -> float:
    kibibytes = re.findall(r"VmHWM:\s+(\d+)", Path(f"/proc/{pid}/status").read_text())[0]
    return int(kibibytes) * 1024 / 1e6


def run(work: Path) -> None:
    block = np.random.default_rng(0).standard_normal((BLOCK_ROWS, WIDTH), dtype="float32")
    with h5py.File(work / "huge.h5", "w") as file:
        dataset = file.create_dataset("features", (ROWS, WIDTH), "float32", chunks=(32, WIDTH))
        for start in range(0, ROWS, BLOCK_ROWS):
            dataset[start : start + BLOCK_ROWS] = block

    with (
        serving(work / "home", work / "huge.h5") as server,
        multiprocessing.get_context("spawn").Pool(1) as pool,
    ):
        client = server.client
        # The clients' process starts up before the measuring does.
        pool.apply(peak_megabytes, (server.pid,))
        load = pool.apply_async(download_all, (client.port, client.bag_urls()["huge"]))
        times = []
        while not load.ready():
            times.append(seconds(lambda: client.query(QUERY)))
            time.sleep(0.05)
        rate, peak = load.get() / DURATION / 1e9, peak_megabytes(server.pid)

    report(
        f"{FAST + SLOW} clients, {SLOW} of them slow, on a 5 GB bag",
        f"{peak:.0f} MB at the peak, serving {rate:.1f} GB/s",
        "under 500 MB",
        peak < 500,
    )
    measured = f"median {ms(statistics.median(times))}, slowest of {len(times)} {ms(max(times))}"
    report("GraphQL meanwhile", measured, "under 100 ms", max(times) < 0.1)
