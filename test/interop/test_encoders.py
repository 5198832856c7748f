"""Encoders against PyTorch, torchvision, NumPy and scikit-learn. It downloads two small pretrained models."""

import io
import json
import os
import subprocess
import sys

import h5py
import numpy as np
import onnx
import pytest
import timm
import torch
import transformers
from PIL import Image
from sklearn.neighbors import NearestNeighbors
from torchvision import transforms

from producers import grid, jpeg, write_h5, write_lmdb, write_trident
from running import PROJECT, slidebag
from slidebag.export._loading import load
from slidebag.export._presets import IMAGENET, Preset, image


def results(home, dataset, encoder, *flags):
    """What h5py reads from the files of a run, by name."""
    summary = slidebag(home, "encode", "--dataset", dataset, "--encoder", encoder, *flags)
    assert "error" not in summary
    folder = home / "features" / dataset / summary["featureSets"][-1]["name"].replace("/", "--") / "h5_files"
    found = {}
    for path in folder.iterdir():
        with h5py.File(path) as file:
            assert (file.attrs["encoder"], file.attrs["device"]) == (encoder, "cpu")
            found[path.stem] = file["features"][:]
    return found


def timm_reference(name):
    model = timm.create_model(name.removeprefix("timm/"), pretrained=True, num_classes=0).eval()
    transform = timm.data.create_transform(**timm.data.resolve_model_data_config(model))
    return lambda images: model(torch.stack([transform(each) for each in images]))


def transformers_reference(name):
    model, processor = (
        transformers.AutoModel.from_pretrained(name),
        transformers.AutoImageProcessor.from_pretrained(name),
    )
    return lambda images: model(**processor(images, return_tensors="pt")).pooler_output


@pytest.mark.parametrize(
    ("name", "reference", "flags"),
    [
        ("timm/resnet18.a1_in1k", timm_reference, []),
        ("timm/resnet18.a1_in1k", timm_reference, ["--float16"]),
        ("facebook/dinov2-small", transformers_reference, []),
    ],
)
@torch.no_grad()
def test_exports_match_pytorch_on_real_tissue(real, home, tmp_path, name, reference, flags):
    export = [
        sys.executable,
        "-m",
        "slidebag.export",
        name,
        "--output",
        tmp_path / "model",
        "--name",
        "e",
        *flags,
    ]
    subprocess.run(
        export, check=True, env={**os.environ, "PYTHONPATH": str(PROJECT / "clients" / "python" / "src")}
    )
    tiles = [jpeg(np.asarray(Image.open(path).convert("RGB"))) for path in sorted((real / "tiles").iterdir())]
    write_lmdb(tmp_path / "tiles.lmdb", {"slide": tiles})
    slidebag(home, "import", tmp_path / "tiles.lmdb", "--dataset", "d")
    slidebag(home, "encoder", "add", tmp_path / "model" / "encoder.json")
    ours = torch.from_numpy(results(home, "d", "e")["slide"])
    cosines = torch.cosine_similarity(ours, reference(name)([Image.open(io.BytesIO(tile)) for tile in tiles]))
    assert len(cosines) == 3 and cosines.min() >= 0.999


@torch.no_grad()
def test_the_poolings_of_presets():
    images = torch.randn(2, 3, 224, 224)
    cut = load(Preset("timm/resnet18.a1_in1k", image=image(IMAGENET), pooling="stage3"), False).module.eval()
    whole = timm.create_model("resnet18.a1_in1k", pretrained=True).eval()
    stages = torch.nn.Sequential(*list(whole.children())[:7])
    torch.testing.assert_close(cut(images), stages(images).mean((2, 3)))
    both = load(Preset("facebook/dinov2-small", pooling="class+mean"), False).module.eval()
    tokens = both.model(images).last_hidden_state
    torch.testing.assert_close(both(images), torch.cat([tokens[:, 0], tokens[:, 1:].mean(1)], 1))


@pytest.mark.parametrize(
    ("resize", "crop", "interpolation", "channels"),
    [
        (24, 24, "bilinear", "rgb"),
        (71, 24, "bicubic", "bgr"),
        ([24, 24], None, "bicubic", "rgb"),
        (None, 24, "bilinear", "rgb"),
    ],
)
def test_preprocessing_is_torchvisions_to_the_bit(home, tmp_path, resize, crop, interpolation, channels):
    graph = "g (float[n, 3, 24, 24] x) => (float[n, 1728] y) { y = Flatten(x) }"
    onnx.save(
        onnx.parser.parse_model(f'<ir_version: 8, opset_import: ["" : 17]> {graph}'), tmp_path / "m.onnx"
    )
    mean, std = IMAGENET
    spec = {
        "resize": resize,
        "crop": crop,
        "interpolation": interpolation,
        "channels": channels,
        "mean": mean,
        "std": std,
    }
    (tmp_path / "encoder.json").write_text(
        json.dumps({"name": "e", "level": "patch", "model": "m.onnx", "image": spec})
    )
    generator = np.random.default_rng(0)
    sizes = [(64, 64), (25, 27), (101, 37), (256, 300)]
    tiles = [jpeg(generator.integers(0, 256, (*size, 3), "uint8")) for size in sizes]
    write_lmdb(tmp_path / "p.lmdb", {"slide": tiles})
    slidebag(home, "import", tmp_path / "p.lmdb", "--dataset", "d")
    slidebag(home, "encoder", "add", tmp_path)

    steps = [
        *([transforms.Resize(resize, transforms.InterpolationMode(interpolation))] if resize else []),
        *([transforms.CenterCrop(crop)] if crop else []),
        transforms.ToTensor(),
        lambda planes: planes.flip(0) if channels == "bgr" else planes,
        transforms.Normalize(mean, std),
    ]
    for ours, tile in zip(results(home, "d", "e")["slide"], tiles, strict=True):
        np.testing.assert_array_equal(ours, transforms.Compose(steps)(Image.open(io.BytesIO(tile))).flatten())


def test_pooling_and_a_patient_model(home, tmp_path):
    generator = np.random.default_rng(0)
    bags = {
        "a": generator.normal(1000, 1, (700, 4)).astype("float16"),
        "b": generator.random((5, 4), "float32"),
    }
    for name, features in bags.items():
        write_trident(tmp_path / "run", "uni", name, features, grid(len(features), 512))
    write_h5(tmp_path / "large" / "c.h5", {"features": (large := generator.random((3000, 1000), "float32"))})
    (tmp_path / "t.csv").write_text("patient_id,slide_id\np,a\np,b")
    for path, dataset in [("run", "d"), ("t.csv", "d"), ("large", "large")]:
        slidebag(home, "import", tmp_path / path, "--dataset", dataset)

    rows = np.concatenate(list(bags.values()), dtype="float64")
    pooled = results(home, "d", "mean-std", "--level", "patient")["p"]
    np.testing.assert_allclose(pooled, np.concatenate([rows.mean(0), rows.std(0)]), rtol=1e-6)
    np.testing.assert_allclose(results(home, "large", "mean")["c"], large.mean(0, dtype="float64"), rtol=1e-6)
    assert np.array_equal(results(home, "large", "max")["c"], large.max(0))
    slidebag(home, "encoder", "add", PROJECT / "test" / "fixtures" / "encoders" / "placed")
    assert results(home, "d", "placed")["p"].tolist() == [*rows.max(0), *grid(700, 512).max(0), 5, 512]


@pytest.mark.parametrize("metric", ["cosine", "euclidean"])
def test_similar_is_scikit_learns(serve, tmp_path, metric):
    vectors = np.random.default_rng(0).standard_normal((503, 48), "float32")
    for index, vector in enumerate(vectors):
        np.save(tmp_path / f"{index}.npy", vector)
    client = serve(tmp_path)
    (found,) = client.nodes("featureSets", "name dataset { name }")
    query = """query($d: String!, $s: String!, $m: Metric) {
      similar(dataset: $d, featureSet: $s, metric: $m, to: "7", first: 40) { nodes { name distance } }
    }"""
    nodes = client.query(query, d=found["dataset"]["name"], s=found["name"], m=metric.upper())["similar"][
        "nodes"
    ]
    distances, rows = (
        NearestNeighbors(metric=metric).fit(vectors.astype("float64")).kneighbors(vectors[7:8], 41)
    )
    assert [int(node["name"]) for node in nodes] == list(rows[0, 1:])
    assert [node["distance"] for node in nodes] == pytest.approx(distances[0, 1:], rel=1e-6)
