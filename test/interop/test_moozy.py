"""The export of MOOZY against the moozy package. All weights are seeded noise, and all slides synthetic."""

import json
import sys
from pathlib import Path
from unittest import mock

import h5py
import moozy.encoding
import numpy as np
import onnxruntime
import pytest
import torch
from moozy.models.encoder import PatchEncoder
from moozy.models.moozy_slide_encoder import ALiBi2D, MOOZYSlideEncoder
from moozy.models.serialization import extract_case_transformer_config, extract_slide_encoder_config
from moozy.models.stage2_supervised import MOOZY

from running import serving, slidebag
from slidebag.export.__main__ import main
from slidebag.export._presets import PRESETS

LUNIT = "lunit_vit_small_patch8_dino"
TOLERANCE = 2e-5
OFF_GRID = "more than 25 % of a patch off its grid"


def write_checkpoint(path, feat_dim=384, case_registers=0, **options):
    torch.manual_seed(0)
    encoder = MOOZYSlideEncoder(feat_dim, d_model=48, n_heads=6, n_layers=2, dim_feedforward=64, **options)
    model = MOOZY(
        encoder,
        case_transformer_layers=1,
        case_transformer_heads=4,
        case_transformer_num_registers=case_registers,
    )
    # As initialised, the layers are close to the identity, and any input would give the same vector.
    for name, weights in model.named_parameters():
        if name.endswith("slopes"):
            weights.data *= 1 + torch.rand_like(weights)
        elif weights.ndim == 2:
            torch.nn.init.normal_(weights, std=1.5 * weights.shape[1] ** -0.5)
        else:
            torch.nn.init.normal_(weights, float(name.endswith(("weight", "gamma"))), 0.1)
    payload = {
        "teacher_slide_encoder": encoder.state_dict(),
        "case_transformer": model.case_transformer.state_dict(),
        "slide_encoder_config": extract_slide_encoder_config(encoder),
        "case_transformer_config": extract_case_transformer_config(model.case_transformer),
    }
    torch.save(payload, path)
    return path


def export(*args):
    with mock.patch.object(sys, "argv", ["export", *map(str, args)]):
        main()


def slide(cells, size=224, origin=(0, 0), seed=0, zeros=(), nudges=None):
    features = np.random.default_rng(seed).standard_normal((len(cells), 384), "float32")
    features[list(zeros)] = 0
    coords = np.array(cells) * size + origin
    for row, nudge in (nudges or {}).items():
        coords[row] += nudge
    return features, coords, size


def scattered(count, side, seed=0):
    return np.column_stack(np.divmod(np.random.default_rng(seed).permutation(side * side)[:count], side))


def write_slide(path, features, coords, size):
    """As AtlasPatch does, which both the package and slidebag read."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with h5py.File(path, "w") as file:
        file[f"features/{LUNIT}"] = features
        file["coords"] = np.column_stack([coords, np.tile([size, size, 0], (len(coords), 1))]).astype("int32")
        file.attrs.update(patch_size=224, patch_size_level0=size, target_magnification=20, overlap=0)
        file.attrs.update(level0_magnification=20 * size // 224, num_patches=len(coords))
    return str(path)


class Exported:
    def __init__(self, folder, **options):
        self.folder, self.checkpoint = folder, write_checkpoint(folder / "random.pt", **options)
        export("moozy", "--checkpoint", self.checkpoint, "--output", folder)
        self.session = onnxruntime.InferenceSession(folder / "model.onnx")

    def ours(self, slides):
        features, coords, sizes = zip(*slides, strict=True)
        counts = list(map(len, coords))
        inputs = {
            "features": np.concatenate(features),
            "coords": np.concatenate(coords),
            "slide_index": np.repeat(range(len(slides)), counts),
            "patch_size_level0": np.repeat(sizes, counts),
        }
        return self.session.run(None, inputs)[0]

    def theirs(self, slides):
        """What `moozy encode` writes."""
        paths = [write_slide(self.folder / f"{index}.h5", *each) for index, each in enumerate(slides)]
        with mock.patch.object(moozy.encoding, "ensure_checkpoint", lambda: self.checkpoint):
            moozy.encoding.run_encoding(paths, str(self.folder / "case.h5"))
        with h5py.File(self.folder / "case.h5") as file:
            return file["features"][:]


@pytest.fixture(scope="module")
def exported(tmp_path_factory):
    return Exported(tmp_path_factory.mktemp("moozy"), qk_norm=False)


SQUARE = [(0, 0), (1, 0), (0, 1), (1, 1), (4, 2)]
CASES = {
    "one patch": [slide([(3, 5)])],
    "holes": [slide(scattered(40, 12))],
    "a column": [slide([(0, y) for y in range(9)])],
    "far apart": [slide([*SQUARE, (400, 3), (401, 3)], origin=(90_001, 70_003))],
    "a negative origin": [slide(scattered(40, 12), origin=(-1501, -37))],
    # With the five leading tokens, these lie round the end of a block of queries.
    **{f"{count} patches": [slide(scattered(count, 30))] for count in (58, 59, 60, 700)},
    "a quarter off": [slide(SQUARE, nudges={1: (56, 0), 3: (-56, 56)})],
    "an odd size": [slide(SQUARE, 451, nudges={1: (112, 0), 3: (-112, 0)})],
    "collisions": [slide([*SQUARE, (1, 0), (4, 2), (1, 0)], nudges={5: (9, 9)})],
    "rows of zeros": [slide(SQUARE, zeros=[0, 3])],
    "zeros over a patch": [slide([*SQUARE, (1, 0)], zeros=[5])],
    "a patch over zeros": [slide([*SQUARE, (1, 0)], zeros=[1])],
    "only zeros": [slide(SQUARE, zeros=range(5))],
    "slides in the same cells": [slide(SQUARE), slide(SQUARE, seed=1)],
    "slides of all kinds": [
        slide(scattered(130, 20), origin=(17, 100)),
        slide(scattered(9, 5), 448, (-900, 333), seed=1),
        slide(SQUARE, zeros=range(5)),
        slide([(0, 0)], 896, seed=2),
    ],
    "many slides": [slide(scattered(1 + n, 8, n), origin=(31 * n, 0), seed=n) for n in range(25)],
}
REFUSED = {
    "just past a quarter": [slide(SQUARE, nudges={3: (57, 0)})],
    "before its cell": [slide(SQUARE, nudges={3: (0, -57)})],
    "an odd size": [slide(SQUARE, 451, nudges={1: (113, 0)})],
    "half overlap": [slide(SQUARE, nudges={1: (-112, 0)})],
    "a row of zeros": [slide(SQUARE, zeros=[4], nudges={4: (100, 0)})],
    "by an origin of zeros": [slide(SQUARE, zeros=[0], nudges={0: (-100, 0)})],
    "the second slide": [slide(SQUARE, 448), slide(SQUARE, nudges={3: (100, 0)})],
}


@pytest.mark.parametrize("case", CASES)
def test_the_export_gives_the_packages_vector(exported, case):
    np.testing.assert_allclose(exported.ours(CASES[case]), exported.theirs(CASES[case]), 0, TOLERANCE)


def test_these_weights_would_show_a_mistake(exported):
    moved, dropped = slide([*SQUARE[:4], (5, 2)]), slide(SQUARE, zeros=[2])
    for other in (moved, dropped):
        assert np.abs(exported.theirs([other]) - exported.theirs([slide(SQUARE)])).max() > 100 * TOLERANCE


@pytest.mark.parametrize("case", REFUSED)
def test_what_the_package_refuses_is_an_error(exported, case):
    with pytest.raises(ValueError, match="deviates from uniform grid"):
        exported.theirs(REFUSED[case])
    with pytest.raises(Exception, match=OFF_GRID):
        exported.ours(REFUSED[case])


def test_the_other_architectures_of_the_package(tmp_path):
    other = Exported(
        tmp_path, num_registers=0, qk_norm=True, layerscale_init=0.1, learnable_alibi=True, case_registers=2
    )
    for case in ("slides of all kinds", "one patch"):
        np.testing.assert_allclose(other.ours(CASES[case]), other.theirs(CASES[case]), 0, TOLERANCE)


def test_patients_through_a_server(exported, home, tmp_path):
    patients = {
        "one": CASES["collisions"],
        "three": [*CASES["a negative origin"], *CASES["rows of zeros"], *CASES["700 patches"]],
        "many": CASES["many slides"][:6],
        "mixed": CASES["slides of all kinds"],
        "off": REFUSED["half overlap"],
    }
    table = ["patient_id,slide_id"]
    for patient, slides in patients.items():
        for index, each in enumerate(slides):
            write_slide(tmp_path / "run" / "patches" / f"{patient}_{index}.h5", *each)
            table.append(f"{patient},{patient}_{index}")
    write_slide(
        tmp_path / "run" / "patches" / "one_empty.h5", np.zeros((0, 384), "float32"), np.zeros((0, 2)), 224
    )
    table.append("one,one_empty")
    (tmp_path / "cases.csv").write_text("\n".join(table))
    for source in ("run", "cases.csv"):
        slidebag(home, "import", tmp_path / source, "--dataset", "d")
    assert "error" not in slidebag(home, "encoder", "add", exported.folder / "encoder.json")

    with serving(home) as server:
        found = server.client.query("""mutation {
          encodePatients(dataset: "d", encoder: "moozy") { items { nodes { name error { message } } } }
        }""")["encodePatients"]
    errors = {item["name"]: item["error"]["message"] for item in found["items"]["nodes"] if item["error"]}
    assert list(errors) == ["off"] and OFF_GRID in errors["off"], errors
    files = {path.stem: path for path in (home / "features").rglob("*.h5")}
    assert files.keys() == patients.keys() - {"off"}
    for patient, path in files.items():
        with h5py.File(path) as file:
            np.testing.assert_allclose(file["features"][:], exported.theirs(patients[patient]), 0, TOLERANCE)


def test_it_needs_what_a_preset_gives(exported):
    spec = json.loads((exported.folder / "encoder.json").read_text())
    assert (spec["name"], spec["level"]) == ("moozy", "patient")
    assert spec["needs"] == {"encoder": LUNIT, "width": PRESETS[LUNIT].width, "patchSize": 224}
    assert f"hf-hub:{PRESETS[LUNIT].source}" == PatchEncoder.HF_HUB_MODEL_NAME


def test_an_export_that_disagrees_has_no_encoder_json(exported, tmp_path):
    """The package fetches its own checkpoint, and has changed in a way that the graph does not follow."""
    (tmp_path / "encoder.json").write_text("{}")
    original = ALiBi2D.build_bias
    with (
        mock.patch("huggingface_hub.hf_hub_download", return_value=str(exported.checkpoint)),
        mock.patch.object(ALiBi2D, "build_bias", lambda *args, **options: 1.1 * original(*args, **options)),
        pytest.raises(SystemExit, match="differs from the moozy package"),
    ):
        export("moozy", "--output", tmp_path)
    assert not (tmp_path / "encoder.json").exists()


@pytest.mark.parametrize(
    ("write", "message"),
    [
        (lambda path: None, "is not a file"),
        (lambda path: path.write_bytes(write_checkpoint(path).read_bytes()[:-999]), "not a whole"),
        (lambda path: torch.save({"meta": {}}, path), "not a whole checkpoint.*teacher_slide_encoder"),
        (lambda path: torch.save({"where": Path()}, path), "--trust-remote-code"),
        (lambda path: write_checkpoint(path, feat_dim=8), "8 wide"),
    ],
)
def test_a_wrong_checkpoint_writes_nothing(tmp_path, write, message):
    write(tmp_path / "wrong.pt")
    with pytest.raises(SystemExit, match=f"wrong.pt .*{message}"):
        export("moozy", "--checkpoint", tmp_path / "wrong.pt", "--output", tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_weights_that_cannot_be_fetched_write_nothing(tmp_path):
    with (
        mock.patch("huggingface_hub.hf_hub_download", side_effect=OSError("offline")),
        pytest.raises(SystemExit, match=r"offline.*--checkpoint"),
    ):
        export("moozy", "--output", tmp_path / "out")
    assert not (tmp_path / "out").exists()
