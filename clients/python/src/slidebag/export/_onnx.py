"""What every export does with ONNX and encoder.json."""

import json
import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import onnx
import onnxruntime

MODEL, SPEC = "model.onnx", "encoder.json"


@contextmanager
def quiet_exporter() -> Iterator[None]:
    """The exporter reports on every optional package and on its own internals."""
    logging.getLogger("torch.onnx").setLevel(logging.ERROR)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        yield


def prepare(folder: Path) -> None:
    """An earlier encoder.json must not vouch for a model that has not been checked."""
    folder.mkdir(parents=True, exist_ok=True)
    (folder / SPEC).unlink(missing_ok=True)


def drop_softmax_guards(folder: Path) -> None:
    """
    PyTorch zeroes the NaN that attention gives where a mask hides a whole row. Images have no such rows,
    and the step takes 4 % of a ViT's time.
    """
    model = onnx.load(folder / MODEL, load_external_data=False)
    makers = {name: node for node in model.graph.node for name in node.output}
    for node in list(model.graph.node):
        if node.op_type != "Where":
            continue
        test, weights = makers.get(node.input[0]), makers.get(node.input[2])
        if not (test and weights and (test.op_type, weights.op_type) == ("IsNaN", "Softmax")):
            continue
        if (
            test.input == weights.output
            and sum(test.output[0] in each.input for each in model.graph.node) == 1
        ):
            node.CopyFrom(onnx.helper.make_node("Identity", weights.output, list(node.output)))
            model.graph.node.remove(test)
    onnx.save(model, folder / MODEL)


def run_export(folder: Path, inputs: dict[str, Any]) -> Any:
    session = onnxruntime.InferenceSession(folder / MODEL, providers=["CPUExecutionProvider"])
    return session.run(None, inputs)[0]


def write_spec(folder: Path, name: str, level: str, source: str, **rest: Any) -> None:
    spec = {"name": name, "level": level, "model": MODEL, "description": f"Exported from {source}", **rest}
    (folder / SPEC).write_text(json.dumps(spec, indent=2) + "\n")
