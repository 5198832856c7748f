"""Making, auditing and serving a split of 100,000 slides."""

from functools import partial
from pathlib import Path

from bench.cohorts import build
from bench.measuring import medians, report
from running import serving

CREATE = """mutation {
  createSplit(dataset: "d", name: "cv", folds: 5, validationShare: 0.1, stratify: "label") { foldCount }
}"""
AUDIT = '{ split(dataset: "d", name: "cv") { audit { errors } } }'
SAMPLES = '{ samples(dataset: "d", split: "cv", fold: 0, part: TRAIN, task: "label") { nodes { url } } }'


def run(work: Path) -> None:
    build(work, 100_000)
    with serving(work / "home") as server:
        queries = {
            "Five stratified folds": CREATE,
            "Their audit": AUDIT,
            "A training part's samples": SAMPLES,
        }
        times = medians(
            {name: partial(server.client.query, query) for name, query in queries.items()}, rounds=3
        )
    for name, duration in times.items():
        report(f"{name}, 100,000 slides", f"{duration:.1f} s", "seconds", duration < 10)
