"""Sends a trainer's own scores, predictions and bags to the server."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from http.client import HTTPResponse
from typing import TYPE_CHECKING, Any, Literal, TypedDict, get_args
from urllib.parse import urlencode

import numpy as np
from numpy.typing import NDArray

from slidebag._api import Api
from slidebag._calls import Typed, change
from slidebag._errors import bad_request
from slidebag._tensors import DTYPES
from slidebag._transport import refusal_in

if TYPE_CHECKING:
    from typing_extensions import Unpack

Level = Literal["slide", "specimen", "patient"]
Kind = Literal["classes", "independent", "number", "risk", "hazards"]


class Origin(TypedDict, total=False):
    """Where predictions come from. docs/reference/predictions.md describes these keywords."""

    task: str | None
    split: str | None
    fold: int | None
    feature_set: str | None
    model: str | None
    replace: bool


PREDICTIONS_IN_A_REQUEST = 10_000
PATCHES_IN_A_REGION = 84
SAFETENSORS_NAMES = {np.dtype(dtype): name for name, dtype in DTYPES.items()}


def _finite_array(values: Any, what: str) -> NDArray[np.float64]:
    # A tensor may be on a GPU, in bfloat16 or part of a graph.
    array = np.asarray(values.detach().cpu().double() if hasattr(values, "detach") else values, np.float64)
    if not np.isfinite(array).all():
        raise bad_request(f"{what} hold NaN or infinity. Nothing was sent.")
    return array


def _finite_list(values: Any, what: str) -> list[float]:
    array = _finite_array(values, what)
    if sum(size != 1 for size in array.shape) > 1:
        raise bad_request(f"{what} have shape {array.shape}. Give one axis of values.")
    return [float(value) for value in array.reshape(-1)]


def kind_argument(kind: str | None) -> Typed | None:
    if kind is not None and str(kind).lower() not in get_args(Kind):
        raise bad_request(f"kind is {kind!r}. Use one of {', '.join(get_args(Kind))}.")
    return None if kind is None else Typed("OutputKind", kind.upper())


def _stored(values: Any) -> tuple[str, NDArray[Any]]:
    """The safetensors type and the array, bit for bit."""
    is_bfloat16 = str(getattr(values, "dtype", "")).endswith("bfloat16")
    if hasattr(values, "detach"):
        import torch

        values = values.detach().cpu()
        values = (values.view(torch.int16) if is_bfloat16 else values).numpy()
    array = np.asarray(values).view(np.int16) if is_bfloat16 else np.asarray(values)
    array = array.astype(array.dtype.newbyteorder("<"), copy=False)
    if array.dtype not in SAFETENSORS_NAMES:
        raise bad_request(f"Values of type {array.dtype} cannot be sent. Convert them to float32.")
    return "BF16" if is_bfloat16 else SAFETENSORS_NAMES[array.dtype], array


def _safetensors(tensors: Mapping[str, Any]) -> bytes:
    header, pieces, offset = {}, [], 0
    for name, values in tensors.items():
        dtype, array = _stored(values)
        header[name] = {"dtype": dtype, "shape": array.shape, "data_offsets": [offset, offset + array.nbytes]}
        pieces.append(array.tobytes())
        offset += array.nbytes
    text = json.dumps(header).encode()
    text += b" " * (-len(text) % 8)
    return b"".join([len(text).to_bytes(8, "little"), text, *pieces])


def _id_in(response: HTTPResponse) -> str:
    if response.status != 200:
        raise refusal_in(response)
    return str(json.loads(response.read())["id"])


class Uploads:
    """`of` is the name of a slide, or of whatever has the bags, unless `level` says otherwise."""

    def __init__(self, api: Api) -> None:
        self._api = api

    def upload_scores(
        self,
        dataset: str,
        name: str,
        of: str,
        scores: Any,
        *,
        feature_set: str | None = None,
        patch_set: str | None = None,
        level: Level | None = None,
    ) -> None:
        """Stores one score for each row of a whole bag, such as its attention.

        Scores within ROAM's regions have shape (R, 84). With `patch_set`, the rows are patch images.
        """
        what = f"The scores of {of}"
        array = _finite_array(scores, what)
        target = {
            "dataset": dataset,
            "name": name,
            "of": of,
            "featureSet": feature_set,
            "patchSet": patch_set,
        }
        is_within_regions = array.ndim > 1 and array.shape[-1] == PATCHES_IN_A_REGION
        if is_within_regions and array.size == array.shape[-2] * PATCHES_IN_A_REGION:
            self._put("/v1/scores", {**target, "level": level}, {"scores": array.reshape(array.shape[-2:])})
        else:
            values = Typed("[Float!]", _finite_list(array, what))
            change(self._api, "uploadScores", **target, level=level, scores=values)

    def upload_predictions(
        self,
        dataset: str,
        name: str,
        probabilities: Mapping[str, Any],
        classes: Sequence[Any] | None = None,
        *,
        level: Level | None = None,
        kind: Kind | None = None,
        **origin: Unpack[Origin],
    ) -> None:
        """Stores each sample's probabilities, by name, or with `kind` its hazards, number or risk.

        With `split`, it is known whom the model was trained on. Each 10,000 are stored whole or not at all.
        """
        if unknown := origin.keys() - Origin.__annotations__.keys():
            raise TypeError(f"unexpected keyword argument '{unknown.pop()}'")
        if odd := [of for of, _ in probabilities.items() if not isinstance(of, str)]:
            raise bad_request(f"The name {odd[0]!r} is no text, and 007 is not 7. Read ids with dtype=str.")
        noun = "probabilities" if kind in (None, "classes", "independent") else "values"
        rows = [
            {"of": of, noun: _finite_list(values, f"The {noun} of {of}")}
            for of, values in probabilities.items()
        ]
        for start in range(0, max(1, len(rows)), PREDICTIONS_IN_A_REQUEST):
            change(
                self._api,
                "uploadPredictions",
                dataset=dataset,
                name=name,
                level=level,
                kind=kind_argument(kind),
                classes=None if classes is None else list(classes),
                predictions=Typed("[PredictionInput!]", rows[start : start + PREDICTIONS_IN_A_REQUEST]),
                **origin,
            )

    def upload_risks(
        self,
        dataset: str,
        name: str,
        risks: Mapping[str, Any],
        *,
        level: Level | None = None,
        **origin: Unpack[Origin],
    ) -> None:
        """Stores one survival risk for each sample, by name. Higher means an earlier event."""
        self.upload_predictions(dataset, name, risks, level=level, kind="risk", **origin)

    def upload_bag(
        self,
        dataset: str,
        feature_set: str,
        of: str,
        features: Any,
        *,
        coords: Any = None,
        like: str | None = None,
        level: Level | None = None,
        patch_side: str | None = None,
        coords_unit: str | None = None,
    ) -> str:
        """Stores features in their own type, and gives the bag's id.

        `like` names a feature set whose bag has the same rows. Their count is checked, and its patch size
        kept. Heatmaps also need `coords`. Without `like`, `patch_side` and `coords_unit` say what those mean,
        as in "512px" and "px".
        """
        given = {"dataset": dataset, "featureSet": feature_set, "of": of, "like": like, "level": level}
        return self._put(
            "/v1/bags",
            {**given, "patchSide": patch_side, "coordsUnit": coords_unit},
            {"features": features} if coords is None else {"coords": coords, "features": features},
        )

    def _put(self, route: str, options: Mapping[str, str | None], tensors: Mapping[str, Any]) -> str:
        query = urlencode({key: value for key, value in options.items() if value is not None})
        headers = {"content-type": "application/octet-stream"}
        return self._api.transport.request(
            f"{route}?{query}", _id_in, body=_safetensors(tensors), headers=headers, method="PUT"
        )
