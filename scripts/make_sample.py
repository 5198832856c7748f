"""Writes sample/, a small synthetic study. Tumour bags hold a few rows from a second distribution."""

import json
import shutil
from pathlib import Path

import numpy as np
from PIL import Image

from producers import Array, case_tiles, grid, jpeg, write_case, write_h5, write_lmdb

ROOT = Path(__file__).parents[1] / "sample"
PATIENTS, WIDTH = 24, 32
REPORTS = {
    True: "Synthetic report. Invasive melanoma, margins clear.",
    False: "Synthetic report. Benign naevus.",
}

generator = np.random.default_rng(1)
tumour_direction = generator.standard_normal(WIDTH)


def bag(is_tumour: bool) -> Array:
    rows = generator.standard_normal((int(generator.integers(24, 64)), WIDTH))
    if is_tumour:
        rows[generator.choice(len(rows), len(rows) // 5, replace=False)] += tumour_direction
    return rows.astype("float32")


def patch(is_tumour: bool) -> bytes:
    nuclei = generator.random((8, 8, 1)) < (0.45 if is_tumour else 0.12)
    colours = np.where(nuclei, [90, 50, 140], [235, 170, 205]).astype("uint8")
    return jpeg(np.asarray(Image.fromarray(colours).resize((64, 64), Image.Resampling.BICUBIC)))


def main() -> None:
    shutil.rmtree(ROOT, ignore_errors=True)
    reports, patches, labels = {}, {}, ["patient_id,slide_id,label,age,site"]
    for number in range(PATIENTS):
        patient, specimen, is_tumour = f"P{number + 1:02}", f"S{number + 1:02}", number % 2 == 1
        slides = [f"{specimen}-{letter}" for letter in ("AB" if number % 3 == 0 else "A")]
        for slide in slides:
            features = bag(is_tumour)
            datasets = {"features": features, "coords": grid(len(features))}
            write_h5(
                ROOT / "patch-features" / f"{slide}.h5",
                datasets,
                {"coords": {"patch_size": 256, "patch_level": 0}},
            )
            label = "tumour" if is_tumour else "benign"
            labels.append(f"{patient},{slide}.svs,{label},{35 + number * 17 % 50},{'ABCDEF'[number // 4]}")
            if number < 4:
                patches[slide] = [patch(is_tumour) for _ in range(8)]
        tiles = case_tiles(number, bag(is_tumour)[:6, None], np.ndarray.tolist)
        fields = {"patient": patient, "specimen": specimen}
        write_case(
            ROOT / "cases" / f"data_{number // 12}",
            number,
            [f"{name}.svs" for name in slides],
            fields,
            {0: tiles},
        )
        reports[patient] = {specimen: REPORTS[is_tumour]}
    write_lmdb(ROOT / "patches.lmdb", patches)
    (ROOT / "reports.json").write_text(json.dumps(reports, indent=1) + "\n")
    (ROOT / "labels.csv").write_text("\n".join(labels) + "\n")
    (ROOT / "pilot_ids.txt").write_text("S01,S02,S03,S04\n")


main()
