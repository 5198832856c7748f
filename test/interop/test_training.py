"""The example trainer."""

import numpy as np
import pandas as pd
import torch
from train_mil import fit, parser

import slidebag
from running import slidebag as command


class LocalBags(list):
    classes = ("0", "1")

    def set_epoch(self, epoch):
        pass


def test_losses_equal_those_of_reading_musk_directly(real, home, serve):
    path = real / "mil" / "musk1.csv"
    client = slidebag.connect(serve(path, "--dataset", "musk").url)
    command(home, "split", "create", "cv", "--dataset", "musk", "--folds", "10", "--stratify", "label")
    served = client.bags("musk", task="label", split="cv", fold=0, part="train", dtype="float32")

    instances = pd.read_csv(path, header=None).groupby(1)
    groups = [instances.get_group(int(name)) for name in served.names]
    labels = [int(group[0].max()) for group in groups]
    local = LocalBags(
        {
            "features": torch.tensor(np.ascontiguousarray(group.iloc[:, 2:], "float32")),
            "label": label,
            "weight": len(labels) / (2 * labels.count(label)),
        }
        for group, label in zip(groups, labels, strict=True)
    )
    args = parser.parse_args(["--dataset", "musk", "--split", "cv", "--epochs", "3", "--device", "cpu"])
    losses = fit(served, None, args)[1]
    assert len(losses) == 3 * len(local) and losses == fit(local, None, args)[1]
    assert np.mean(losses[-len(local) :]) < np.mean(losses[: len(local)])
