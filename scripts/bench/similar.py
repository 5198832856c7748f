"""The nearest of 100,000 slide embeddings."""

import time
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from bench.cohorts import imported, label_sheet
from bench.measuring import ms, report, seconds
from producers import made
from running import serving

SIMILAR = """query($to: String, $where: SlideFilter) {
  similar(dataset: "d", featureSet: "vectors/slide", to: $to, where: $where) { nodes { name distance } }
}"""


def run(work: Path) -> None:
    sheet = label_sheet(work / "labels.csv", 100_000, 5)
    is_tumour = (pd.read_csv(sheet)["label"] == "tumour").to_numpy()
    vectors = np.random.default_rng(0).standard_normal((100_000, 768), "float32")
    # Slides of one label lie together, so that a filter for the other passes none of the nearest.
    vectors[is_tumour] += 1
    for index, vector in enumerate(vectors):
        np.save(made(work / "vectors" / f"S{index:07}.npy"), vector)
    imported(work / "home", sheet)
    imported(work / "home", work / "vectors")
    filters = {
        "no filter": None,
        "the nearer half of the slides": {"attributes": [{"key": "label", "equals": "tumour"}]},
        "the farther half": {"attributes": [{"key": "label", "equals": "normal"}]},
        "one in seventy": {"attributes": [{"key": "age", "equals": 60}]},
        "a word in one report of eight": {"text": "melanoma"},
    }
    with serving(work / "home") as server:
        started = time.perf_counter()
        server.client.query(SIMILAR, to="S0000000")
        report("`similar`, 100,000 × 768, the first query", f"{time.perf_counter() - started:.0f} s")
        for name, where in filters.items():
            times = [
                seconds(partial(server.client.query, SIMILAR, to=f"S{index:07}", where=where))
                for index in np.flatnonzero(is_tumour)[:70]
            ]
            median, p95 = np.percentile(times[10:], [50, 95])
            report(f"`similar`, {name}", f"median {ms(median)}, p95 {ms(p95)}", "under 100 ms", p95 < 0.1)
