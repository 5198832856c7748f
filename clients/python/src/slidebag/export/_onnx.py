"""What every export does with ONNX and encoder.json."""

import json
import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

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


def run_export(folder: Path, inputs: dict[str, Any]) -> Any:
    session = onnxruntime.InferenceSession(folder / MODEL, providers=["CPUExecutionProvider"])
    return session.run(None, inputs)[0]


def write_spec(folder: Path, name: str, level: str, source: str, **rest: Any) -> None:
    spec = {"name": name, "level": level, "model": MODEL, "description": f"Exported from {source}", **rest}
    (folder / SPEC).write_text(json.dumps(spec, indent=2) + "\n")
