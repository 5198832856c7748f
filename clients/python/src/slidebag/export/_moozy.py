"""Exports MOOZY, a patient encoder, through the moozy package, and checks it against that package."""

import pickle
import tempfile
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import onnx
import torch
from moozy.data.stage2 import load_stage2_slide_sample
from moozy.encoding import run_case_encoding
from moozy.hf_hub import ensure_checkpoint
from moozy.models.factory import load_stage2_inference_model
from numpy.typing import NDArray

from slidebag._errors import SlidebagError, bad_request
from slidebag.export._moozy_graph import patient_graph
from slidebag.export._onnx import MODEL, prepare, run_export, write_spec
from slidebag.export._presets import LUNIT

WIDTH, PATCH_SIZE = 384, 224
# As a share of the vector's length. A cosine would hardly notice a misplaced patch.
LARGEST_ERROR = 1e-4
CPU = torch.device("cpu")

Slide = dict[str, NDArray[Any]]


def _fetched() -> Path:
    try:
        return Path(ensure_checkpoint())
    # The hub's errors have no common base.
    except Exception as error:
        cause = str(error).strip().partition("\n")[0]
        raise bad_request(
            f"Its weights cannot be fetched ({cause}). Name a file with --checkpoint."
        ) from None


def _load(checkpoint: Path, trust_remote_code: bool) -> Any:
    if not checkpoint.is_file():
        raise bad_request(f"{checkpoint} is not a file. Name MOOZY's moozy.pt with --checkpoint.")
    try:
        # The package's loader runs whatever code a file holds.
        if not trust_remote_code:
            torch.load(checkpoint, map_location="meta", weights_only=True)
        model = load_stage2_inference_model(str(checkpoint), CPU)
    except pickle.UnpicklingError:
        raise bad_request(
            f"{checkpoint} holds more than tensors, or is no checkpoint. "
            "If you trust it to run its own Python, add --trust-remote-code."
        ) from None
    except (LookupError, EOFError, OSError, RuntimeError, ValueError) as error:
        cause = f"{type(error).__name__}: {' '.join(str(error).split())[:200]}"
        raise bad_request(
            f"{checkpoint} is not a whole checkpoint of MOOZY's second stage ({cause}). Name another."
        ) from None
    if (width := model.slide_encoder.feat_dim) != WIDTH:
        raise bad_request(f"{checkpoint} takes features that are {width} wide, and {LUNIT} gives {WIDTH}.")
    return model


def _trial_slides() -> list[Slide]:
    """Synthetic slides with holes, shared cells, rows of zeros, and patches a little off their grid."""
    random, slides = np.random.default_rng(0), []
    for rows, size in [(150, 224), (20, 448), (1, 224)]:
        features = random.standard_normal((rows, WIDTH), np.float32)
        features[5::9] = 0
        coords = size * random.integers(0, 16, (rows, 2)) + random.integers(1000, 1040, (rows, 2))
        slides.append({"features": features, "coords": coords, "patch_size_level0": np.full(rows, size)})
    return slides


def _by_the_package(model: Any, slides: list[Slide]) -> NDArray[np.float32]:
    samples = []
    with tempfile.TemporaryDirectory() as folder:
        for slide in slides:
            with h5py.File(path := f"{folder}/slide.h5", "w") as file:
                file["features"], file["coords"] = slide["features"], slide["coords"]
                file.attrs.update(patch_size=PATCH_SIZE, patch_size_level0=slide["patch_size_level0"][0])
            samples.append(load_stage2_slide_sample("slide", path))
    return np.asarray(run_case_encoding(model, samples, CPU, mixed_precision=False)["cls"][0])


def _error_of_export(model: Any, folder: Path) -> float:
    slides = _trial_slides()
    inputs = {key: np.concatenate([slide[key] for slide in slides]) for key in slides[0]}
    inputs["slide_index"] = np.repeat(range(len(slides)), [len(slide["coords"]) for slide in slides])
    expected = _by_the_package(model, slides)
    return float(np.linalg.norm(run_export(folder, inputs) - expected) / np.linalg.norm(expected))


def export_moozy(checkpoint: Path | None, name: str, folder: Path, *, trust_remote_code: bool) -> float:
    """Gives the export's distance from the package's vector, as a share of that vector's length."""
    checkpoint = checkpoint or _fetched()
    model = _load(checkpoint, trust_remote_code)
    graph = patient_graph(model)
    prepare(folder)
    onnx.save(graph, folder / MODEL)
    del graph
    error = _error_of_export(model, folder)
    if not error <= LARGEST_ERROR:
        raise SlidebagError(
            f"The export differs from the moozy package by {error:.1e} of the vector's length, so it has no "
            "encoder.json. Check the weights for NaN, and use moozy 0.1.1.",
            "BAD_MODEL",
        )
    needs = {"encoder": LUNIT, "width": WIDTH, "patchSize": PATCH_SIZE}
    write_spec(
        folder, name, "patient", f"{checkpoint.name} with the moozy package (non-commercial)", needs=needs
    )
    return error
