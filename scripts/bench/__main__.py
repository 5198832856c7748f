"""npm run bench [-- PART...]. Prints the table of docs/performance.md."""

import importlib
import sys
import tempfile
from pathlib import Path

from running import PROJECT

PARTS = [
    "epochs",
    "peers",
    "reads",
    "imports",
    "load",
    "tables",
    "cohorts",
    "splits",
    "encoding",
    "feeding",
    "similar",
    "evaluate",
    "slides",
    "deep_zoom",
    "coverage",
    "soak",
]

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(PARTS):
        raise SystemExit(f"There is no part {unknown.pop()}. The parts are {', '.join(PARTS)}.")
    (PROJECT / ".bench").mkdir(exist_ok=True)
    print("| Work | Measured | Target | |\n|---|---|---|---|")
    for part in sys.argv[1:] or PARTS:
        with tempfile.TemporaryDirectory(dir=PROJECT / ".bench") as work:
            importlib.import_module(f"bench.{part}").run(Path(work))
