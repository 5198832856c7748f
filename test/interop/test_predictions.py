"""The manual's cascade with the example trainer's models, and uploads through the client."""

import re
import shlex

import h5py
import numpy as np
import pytest
import torch
from safetensors.numpy import load
from train_mil import fit, parser

import slidebag
from running import PROJECT
from running import slidebag as command

# The attribute that each model learns, and how many fold models it has.
STAGES = {"detect": ("finding", 2), "subtype": ("type", 1), "grade": ("who", 1)}


def write_study(folder):
    """Synthetic: a few patches of each bag tell its finding, its type and its grade."""
    random, rows = np.random.default_rng(0), ["patient_id,slide_id,finding,type,who"]
    for index in range(32):
        signs = [index % 4 > 0, index % 8 < 4, index % 16 < 8]
        features = random.normal(size=(20, 8)).astype("float32")
        features[:8, :3] += 6 * np.array(signs) - 3
        with h5py.File(folder / f"s{index}.h5", "w") as file:
            file["features"], file["coords"] = features, 256 * np.indices((4, 5)).reshape(2, -1).T
        labels = [["normal", "glioma"], ["oligodendroglioma", "astrocytoma"], ["low", "high"]]
        rows.append(
            f"p{index},s{index}," + ",".join(own[sign] for own, sign in zip(labels, signs, strict=True))
        )
    (folder / "labels.csv").write_text("\n".join(rows))


def test_the_cascade(home, serve, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_study(tmp_path)
    server = serve(tmp_path, tmp_path / "labels.csv", "--dataset", "brain")
    client, models = slidebag.connect(server.url), {}
    for name, (attribute, count) in STAGES.items():
        bags = client.bags("brain", task=attribute)
        (tmp_path / name).mkdir()
        for fold in range(count):
            args = parser.parse_args(
                f"--dataset brain --split none --epochs 8 --device cpu --seed {fold}".split()
            )
            model = fit(bags, None, args)[0].eval()
            client.study("brain").export_model(model, tmp_path / name / f"fold_{fold}.onnx", task=attribute)
            models.setdefault(name, (list(bags.classes), []))[1].append(model)

    page = (PROJECT / "docs" / "reference" / "predictions.md").read_text()
    block = re.search(r"## A cascade.*?```sh\n(.*?)```", page, re.DOTALL)[1]
    for line in block.replace("\\\n", "").strip().splitlines():
        words = [
            each
            for word in shlex.split(line)[1:]
            for each in (sorted(tmp_path.glob(word)) if "*" in word else [word])
        ]
        assert "error" not in command(home, *words), line

    table = client.cohort("brain").set_index("slide_id")
    scores = {
        (each["name"], each["scoreSet"]["name"]): each["url"]
        for each in server.nodes("scores", "name url scoreSet { name }")
    }
    is_reached = table.index.notna()
    for (name, (classes, members)), passing in zip(
        models.items(), ["glioma", "astrocytoma", None], strict=True
    ):
        assert (table[name].notna() == is_reached).all() and is_reached.any()
        for slide in table.index[is_reached]:
            with h5py.File(tmp_path / f"{slide}.h5") as file, torch.no_grad():
                outputs = [member(torch.from_numpy(file["features"][:])) for member in members]
            expected = np.mean([logits.softmax(0).numpy() for logits, _ in outputs], 0)
            np.testing.assert_allclose(
                [table.at[slide, f"{name}.{each}"] for each in classes], expected, atol=1e-5
            )
            attention = np.mean([each.numpy() for _, each in outputs], 0)
            np.testing.assert_allclose(load(server.get(scores[slide, name]))["scores"], attention, atol=1e-5)
        assert (table[name] == table[STAGES[name][0]])[is_reached].mean() > 0.9
        is_reached = is_reached & (table[name] == passing)


def test_uploads_through_the_client(serve, tmp_path):
    write_study(tmp_path)
    server = serve(tmp_path, "--dataset", "brain")
    client, source = slidebag.connect(server.url), tmp_path.name

    attention = torch.rand(1, 20, requires_grad=True)
    client.upload_scores("brain", "own", "s1", attention)
    served = load(server.get(server.nodes("scores", "url")[0]["url"]))
    assert (served["scores"] == attention.detach().numpy()[0]).all() and served["coords"][1].tolist() == [
        0,
        256,
    ]
    with pytest.raises(slidebag.SlidebagError, match="19 scores, and the bag of s1 has 20 rows"):
        client.upload_scores("brain", "own", "s1", np.zeros(19))
    with pytest.raises(slidebag.SlidebagError, match="NaN"):
        client.upload_scores("brain", "own", "s1", np.full(20, np.nan))

    client.upload_predictions("brain", "own", {"s1": torch.tensor([0.25, 0.75]), "s2": [1, 0]}, ["no", "yes"])
    assert client.cohort("brain", where={"attributes": [{"key": "own.yes", "gt": 0.5}]})[
        "slide_id"
    ].tolist() == ["s1"]

    for dtype in (torch.bfloat16, torch.float16, torch.float32):
        features, name = torch.randn(6, 20).to(dtype).T, str(dtype)
        client.upload_bag("brain", name, "s1", features, coords=np.arange(40).reshape(20, 2), like=source)
        bag = client.bags("brain", feature_set=name, names=["s1"])[0]
        assert (
            bag["features"].dtype == dtype and bag["features"].equal(features) and bag["coords"][19, 1] == 39
        )
    with pytest.raises(slidebag.SlidebagError, match="has 20 rows"):
        client.upload_bag("brain", "short", "s1", np.zeros((19, 2**18), "float32"), like=source)
    with pytest.raises(slidebag.SlidebagError, match="no slide nobody"):
        client.upload_bag("brain", "short", "nobody", np.zeros((19, 2**18), "float32"))
