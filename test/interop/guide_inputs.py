"""Small synthetic downloads and features for the guides, in the layouts of their producers."""

import json
import shutil
import tarfile
import uuid
from collections import Counter

import numpy as np
import pandas as pd

from producers import grid, made, write_clam, write_trident
from running import PROJECT

WIDTH = 32


def barcode(site, patient):
    return f"TCGA-Z{site}-{patient + 1:04}"


def write_lung(data):
    """A TRIDENT job with two encoders. Sites differ in their features and their shares of the classes."""
    random, job, rows = np.random.default_rng(0), data / "lung" / "trident", []
    stains, direction = random.normal(0, 0.08, (10, WIDTH)), random.normal(0, 0.3, WIDTH)
    for patient in range(100):
        site = patient % 10
        is_lusc = random.random() < (0.15 if site % 2 else 0.85)
        for number in range(1, 3 if patient % 7 == 0 else 2):
            slide = f"{barcode(site, patient)}-01Z-00-DX{number}"
            rows.append((barcode(site, patient), f"{slide}.svs", "LUSC" if is_lusc else "LUAD"))
            count = int(random.integers(30, 90))
            for encoder, strength in {"uni_v2": 0.34, "resnet50": 0.2}.items():
                features = random.normal(size=(count, WIDTH)) + stains[site] + random.normal(0, 0.2, WIDTH)
                features += strength * direction * is_lusc
                write_trident(job, encoder, slide, features.astype("float32"), grid(count, 512))
    rows.append((barcode(0, 100), f"{barcode(0, 100)}-01Z-00-DX1.svs", "LUAD"))
    made(job / "20x_256px_0px_overlap" / "_config_coords.json").write_text(json.dumps({"patch_size": 256}))
    pd.DataFrame(rows, columns=["case_id", "slide_id", "subtype"]).to_csv(
        job.parent / "labels.csv", index=False
    )


def write_gdc(data):
    """CLAM's features, and the GDC's table with a row for each treatment. One day of death is unknown."""
    random, folder, rows = np.random.default_rng(0), data / "kirc", []
    direction = random.normal(0, 0.25, WIDTH)
    for patient in range(120):
        name, risk, count = barcode(patient % 4, patient), random.normal(), int(random.integers(30, 90))
        features = (random.normal(size=(count, WIDTH)) + risk * direction).astype("float32")
        slide = f"{name}-01Z-00-DX1.{uuid.UUID(bytes=random.bytes(16))}"
        write_clam(folder / "features", slide, features, grid(count))
        death, last_visit = int(30 + random.exponential(1500 * np.exp(-risk))), int(random.uniform(400, 3000))
        has_died = death < last_visit or patient == 7
        case = {
            "cases.case_id": uuid.UUID(bytes=random.bytes(16)),
            "cases.submitter_id": name,
            "demographic.age_at_index": int(random.integers(40, 85)),
            "demographic.vital_status": "Dead" if has_died else "Alive",
            "demographic.days_to_death": death if has_died and patient != 7 else "'--",
            "diagnoses.days_to_last_follow_up": "'--" if has_died else last_visit,
        }
        for treatment in ("Pharmaceutical Therapy, NOS", "Radiation Therapy, NOS"):
            rows.append({**case, "treatments.treatment_type": treatment})
    pd.DataFrame(rows).to_csv(data / "clinical.tsv", sep="\t", index=False)
    with tarfile.open(folder / "clinical.tar.gz", "w:gz") as archive:
        archive.add(data / "clinical.tsv", "clinical.tsv")


def write_camelyon(data):
    """The sample's slides from the two sites that use ASAP, under CAMELYON16's names."""
    folder, sample, rows, counts = data / "camelyon16", PROJECT / "sample", [], Counter()
    labels = pd.read_csv(sample / "labels.csv").query("site != 'C'").drop_duplicates("patient_id")
    for index, slide in enumerate(labels.itertuples()):
        kind = "tumor" if slide.label == "tumour" else "normal"
        prefix = "test" if index % 8 >= 4 else kind
        counts[prefix] += 1
        name = f"{prefix}_{counts[prefix]:03}"
        shutil.copy(sample / "slides" / slide.slide_id, made(folder / "images" / f"{name}.tif"))
        if kind == "tumor":
            outlines = (sample / "outlines" / slide.slide_id).with_suffix(".xml")
            shutil.copy(outlines, made(folder / "annotations" / f"{name}.xml"))
        rows.append((f"{name}.tif", kind, "micro" if kind == "tumor" else "negative", "AB".index(slide.site)))
    pd.DataFrame(rows, columns=["image", "type", "class", "center"]).to_csv(
        folder / "reference.csv", index=False
    )
