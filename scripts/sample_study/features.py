"""Has slidebag tile and encode the slides, and stores the result in the layouts of other tools."""

from pathlib import Path

import numpy as np
import tifffile

import slidebag
from producers import case_tiles, jpeg, write_case, write_h5, write_lmdb
from sample_study.cohort import Patient

PATCH_SIZE, MAGNIFICATION = 64, 10
PILOT_PATIENTS, PILOT_PATCHES, CASE_TILES = 4, 8, 6


def write_features(root: Path, cohort: list[Patient], home: Path) -> None:
    with slidebag.open(root / "slides", home=home, progress=False) as study:
        study.tile(patch_size=PATCH_SIZE, magnification=MAGNIFICATION, tissue_threshold=0.5)
        encoded = study.bags(feature_set=study.encode("colour-texture-baseline").name, arrays="numpy")
        bags = {name: encoded[name] for name in encoded.names}

    pilot = {}
    for patient in cohort:
        factor = patient.magnification // MAGNIFICATION
        geometry = {
            "patch_size": PATCH_SIZE,
            "patch_size_level0": PATCH_SIZE * factor,
            "level0_magnification": patient.magnification,
            "target_magnification": MAGNIFICATION,
        }
        for slide in patient.slides:
            features, coords = bags[slide]["features"], bags[slide]["coords"].astype("int32")
            tensors = {"features": features.astype("float16"), "coords": coords}
            write_h5(root / "patch-features" / f"{slide}.h5", tensors, {"coords": geometry})
            if patient.number < PILOT_PATIENTS:
                pixels = tifffile.imread(root / "slides" / f"{slide}.svs")[::factor, ::factor]
                corners = (coords // factor)[len(coords) // 4 :][:PILOT_PATCHES]
                pilot[slide] = [jpeg(pixels[y : y + PATCH_SIZE, x : x + PATCH_SIZE]) for x, y in corners]

        rows = bags[patient.slides[0]]["features"]
        tiles = case_tiles(patient.number, rows[len(rows) // 4 :][:CASE_TILES, None], np.ndarray.tolist)
        files = [f"{slide}.svs" for slide in patient.slides]
        fields = {"patient": patient.name, "specimen": patient.specimen}
        write_case(root / "cases" / f"data_{patient.number // 12}", patient.number, files, fields, {0: tiles})
    write_lmdb(root / "patches.lmdb", pilot)
