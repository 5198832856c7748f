"""Writes sample/, a small synthetic study of skin biopsies, and the models in examples/models."""

import json
import shutil
import tempfile
from pathlib import Path

import numpy as np

from running import PROJECT
from sample_study.anatomy import biopsy
from sample_study.cohort import STAINS, Patient, label_sheet, lesion_lengths, patients
from sample_study.features import PILOT_PATIENTS, write_features
from sample_study.models import write_models
from sample_study.painting import paint
from sample_study.slide_files import write_asap, write_geojson, write_svs

ROOT, MODELS = PROJECT / "sample", PROJECT / "examples" / "models"
SEED = 1


def write_slides(patient: Patient) -> None:
    for index, slide in enumerate(patient.slides):
        random = np.random.default_rng([SEED, patient.number, index])
        tissue = biopsy(random, lesion_lengths(random, patient), patient.atypia, patient.naevus_atypia)
        image = paint(random, tissue, STAINS[patient.site]).reduce(20 // patient.magnification)
        write_svs(ROOT / "slides" / f"{slide}.svs", image, patient.magnification)
        if tumours := [nest for nest in tissue.nests if nest.is_tumour]:
            write, extension = (write_geojson, "geojson") if patient.site == "C" else (write_asap, "xml")
            write(ROOT / "outlines" / f"{slide}.{extension}", tumours, patient.magnification / 10)


def write_texts(cohort: list[Patient]) -> None:
    reports = {patient.name: {patient.specimen: patient.report} for patient in cohort}
    (ROOT / "reports.json").write_text(json.dumps(reports, indent=1) + "\n")
    (ROOT / "labels.csv").write_text(label_sheet(cohort))
    (ROOT / "pilot_ids.txt").write_text(",".join(each.specimen for each in cohort[:PILOT_PATIENTS]) + "\n")


def main() -> None:
    for folder in (ROOT, MODELS):
        shutil.rmtree(folder, ignore_errors=True)
    cohort = patients(np.random.default_rng(SEED))
    for patient in cohort:
        write_slides(patient)
    write_texts(cohort)
    with tempfile.TemporaryDirectory() as homes:
        write_features(ROOT, cohort, Path(homes) / "encoding")
        write_models(ROOT, MODELS, Path(homes) / "training")


if __name__ == "__main__":
    main()
