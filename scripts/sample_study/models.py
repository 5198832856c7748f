"""Trains two small MIL models on each fold of the sample. They see slide labels, and no outlines."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import torch
from torch import Tensor, nn
from torch.nn.functional import cross_entropy

import slidebag

# scripts/sample-study.mjs makes the same split, and predict refuses any other.
SPLIT = "cv4"
HIDDEN, STEPS, TOP_PATCHES = 12, 120, 6


class Scaled(nn.Module):
    def __init__(self, rows: Tensor) -> None:
        super().__init__()
        self.mean, self.std = nn.Buffer(rows.mean(0)), nn.Buffer(rows.std(0) + 0.01)

    def forward(self, features: Tensor) -> Tensor:
        return (features - self.mean) / self.std


class Attention(nn.Module):
    """Classifies the mean of the patches, weighted by gated attention."""

    def __init__(self, rows: Tensor) -> None:
        super().__init__()
        self.embed = nn.Sequential(Scaled(rows), nn.Linear(rows.shape[1], HIDDEN), nn.ReLU())
        self.value, self.gate = nn.Linear(HIDDEN, HIDDEN), nn.Linear(HIDDEN, HIDDEN)
        self.score, self.head = nn.Linear(HIDDEN, 1), nn.Linear(HIDDEN, 2)

    def forward(self, features: Tensor) -> tuple[Tensor, Tensor]:
        embedded = self.embed(features)
        attention = self.score(self.value(embedded).tanh() * self.gate(embedded).sigmoid())[:, 0].softmax(0)
        return self.head(attention @ embedded), attention


class MaxPooling(nn.Module):
    """Gives each patch a probability of tumour, which FROC can use, and the slide that of its worst."""

    def __init__(self, rows: Tensor) -> None:
        super().__init__()
        self.score = nn.Sequential(Scaled(rows), nn.Linear(rows.shape[1], 1))

    def forward(self, features: Tensor) -> tuple[Tensor, Tensor]:
        logits = self.score(features)[:, 0]
        # Several patches at once give a steadier gradient than one.
        worst = logits.topk(TOP_PATCHES).values.mean() if self.training else logits.max()
        return torch.stack([-worst, worst]) / 2, logits.sigmoid()


def trained(build: Callable[[Tensor], nn.Module], bags: list[Any]) -> nn.Module:
    torch.manual_seed(0)
    model = build(torch.cat([bag["features"] for bag in bags]))
    optimiser = torch.optim.Adam(model.parameters(), lr=0.01, weight_decay=0.02)
    labels = torch.tensor([bag["label"] for bag in bags])
    for _ in range(STEPS):
        optimiser.zero_grad()
        logits = torch.stack([model(bag["features"])[0] for bag in bags])
        cross_entropy(logits, labels).backward()  # type: ignore[no-untyped-call]
        optimiser.step()
    return model.eval()


def write_models(root: Path, output: Path, home: Path) -> None:
    torch.set_num_threads(1)
    with slidebag.open(root, root / "labels.csv", home=home, progress=False) as study:
        study.split(SPLIT, folds=4, validation_share=0.2, stratify="label")
        for fold in range(4):
            origin: dict[str, Any] = {"task": "label", "split": SPLIT, "feature_set": "patch-features"}
            bags = study.bags(**origin, fold=fold, part="train", dtype="float32")
            items = [bags[name] for name in bags.names]
            for name, build in (("abmil", Attention), ("maxpool", MaxPooling)):
                path = output / name / f"fold_{fold}.onnx"
                study.export_model(trained(build, items), path, **origin, fold=fold)
