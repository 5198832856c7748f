"""Sixty-four mixed clients under one token, with the default limits. The load ends by itself."""

import hashlib
import http.client
import json
import os
import random
import re
import statistics
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import h5py
import numpy as np

from bench.measuring import report
from running import serving, slidebag

CLIENTS, BAGS, WIDTH = 64, 60, 512
DURATION = int(os.environ.get("SOAK_SECONDS", "300"))
KINDS = ["whole", "sampled", "sampled", "converted", "slow", "leaving", "query", "query"]
PAGE = '{ bags(first: 50, where: {dataset: "d"}) { totalCount nodes { name shape url patient { name } } } }'
EDIT = 'mutation { setAttributes(dataset: "d", level: SLIDE, name: "s0", attributes: {seen: true}) }'


def write_bags(folder: Path) -> dict[str, bytes]:
    """Gives the checksum of each bag's features."""
    random_values, checksums = np.random.default_rng(0), {}
    folder.mkdir()
    for index in range(BAGS):
        features = random_values.standard_normal((600 + 100 * index, WIDTH), dtype="float32")
        with h5py.File(folder / f"s{index}.h5", "w") as file:
            file.create_dataset("features", data=features, chunks=[None, (1, WIDTH), (32, WIDTH)][index % 3])
        checksums[f"s{index}"] = hashlib.sha1(features.tobytes()).digest()
    return checksums


def work_as(
    number: int, port: int, token: str, urls: dict[str, str], checksums: dict[str, bytes]
) -> Counter[str]:
    kind, choices, outcomes = KINDS[number % len(KINDS)], random.Random(number), Counter[str]()
    connection = http.client.HTTPConnection("127.0.0.1", port, timeout=60)
    headers = {"authorization": f"Bearer {token}", "content-type": "application/json"}
    deadline = time.monotonic() + DURATION
    while time.monotonic() < deadline:
        name = choices.choice(list(urls))
        options = {"sampled": f"?sample=512&seed={choices.randrange(2**31)}", "converted": "?dtype=float16"}
        try:
            if kind == "query":
                connection.request(
                    "POST",
                    "/graphql",
                    json.dumps({"query": EDIT if choices.random() < 0.05 else PAGE}),
                    headers,
                )
            else:
                connection.request("GET", urls[name] + options.get(kind, ""), headers=headers)
            response = connection.getresponse()
            if kind == "leaving":
                response.read(4096)
                connection.close()
            time.sleep(1 if kind in ("slow", "leaving") else 0)
            body = b"" if kind == "leaving" else response.read()
            is_right = response.status == 200
            if kind == "query":
                is_right &= "errors" not in json.loads(body)
            elif kind in ("whole", "slow"):
                is_right &= (
                    hashlib.sha1(memoryview(body)[8 + int.from_bytes(body[:8], "little") :]).digest()
                    == checksums[name]
                )
        except (OSError, http.client.HTTPException):
            is_right = False
            connection.close()
        outcomes["right" if is_right else "wrong"] += 1
    return outcomes


def run(work: Path) -> None:
    checksums = write_bags(work / "bags")
    with (
        serving(work / "home", work / "bags", "--dataset", "d") as server,
        ThreadPoolExecutor(CLIENTS) as pool,
    ):
        urls = server.client.bag_urls()
        token = slidebag(work / "home", "token", "create", "--role", "writer")["token"]
        clients = [
            pool.submit(work_as, number, server.client.port, token, urls, checksums)
            for number in range(CLIENTS)
        ]
        megabytes = []
        while not all(client.done() for client in clients):
            megabytes.append(
                int(re.findall(r"VmRSS:\s+(\d+)", Path(f"/proc/{server.pid}/status").read_text())[0])
                * 1024
                / 1e6
            )
            time.sleep(1)
        outcomes = sum((client.result() for client in clients), Counter[str]())

    fifths = [statistics.median(each) for each in np.array_split(megabytes, 5)]
    report(
        f"{CLIENTS} mixed clients for {DURATION} s",
        f"{outcomes['wrong']} errors in {outcomes.total()} requests",
        "no error",
        outcomes["wrong"] == 0,
    )
    report(
        "Memory in each fifth of that",
        f"{', '.join(f'{each:.0f}' for each in fifths)} MB",
        "the last within 10 % of the second",
        fifths[-1] <= 1.1 * fifths[1],
    )
