"""The import command beside a Python script that opens the same files with h5py."""

import shutil
import statistics
import subprocess
import sys
from functools import partial
from pathlib import Path

import numpy as np

from bench.measuring import medians, report
from producers import append_h5, grid
from running import slidebag

H5PY_LOOP = """
import pathlib, sys, time, h5py
start = time.perf_counter()
for path in pathlib.Path(sys.argv[1]).glob("*.h5"):
    with h5py.File(path) as file:
        file["features"].shape, file["coords"].shape
print(time.perf_counter() - start)
"""


def measure(work: Path, count: int) -> float:
    root, home = work / f"files-{count}", work / "home"
    root.mkdir()
    for index in range(count):
        shutil.copyfile(work / "one.h5", root / f"slide-{index}.h5")
    loops = []

    def first_import() -> None:
        shutil.rmtree(home, ignore_errors=True)
        if slidebag(home, "import", root)["new"] != count:
            raise RuntimeError("The import missed files")

    def h5py_script() -> None:
        loops.append(float(subprocess.check_output([sys.executable, "-c", H5PY_LOOP, root])))

    times = medians(
        {"h5py": h5py_script, "import": first_import, "again": partial(slidebag, home, "import", root)},
        rounds=5,
    )
    ratio = times["import"] / times["h5py"]
    measured = (
        f"{ratio:.1f} × the h5py script ({times['import']:.2f} s and {times['h5py']:.2f} s); "
        f"{times['import'] / statistics.median(loops):.1f} × its loop without Python's start"
    )
    report(f"Import of {count:,} HDF5 files", measured, "at most 3 ×", ratio <= 3)
    report("The same import again", f"{times['again']:.2f} s")
    return times["import"]


def run(work: Path) -> None:
    append_h5(work / "one.h5", {"features": np.ones((32, 1024), "float32"), "coords": grid(32)}, 32)
    small, large = measure(work, 1000), measure(work, 10_000)
    report("Ten times the files", f"{large / small:.1f} × the time", "linear", large / small <= 10)
