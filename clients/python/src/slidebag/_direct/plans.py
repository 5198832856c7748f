"""The server's word on where the bytes of a bag lie."""

import json
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from http.client import HTTPResponse
from typing import Any

import numpy as np
from numpy.typing import NDArray

from slidebag._errors import SlidebagError
from slidebag._tensors import read_body
from slidebag._transport import Transport

# A bag may have been revoked or gone stale since. No plan is used for longer than this.
FRESH_SECONDS = 2.0


@dataclass(frozen=True)
class Stretch:
    """The rows that one file gives a tensor."""

    path: str
    # As safetensors names it. It differs from the tensor's if the values are to be converted.
    dtype: str
    # Rows of offset and length.
    runs: NDArray[np.int64]


@dataclass(frozen=True)
class TensorPlan:
    name: str
    dtype: str
    shape: tuple[int, ...]
    stretches: list[Stretch]
    # Of a tensor that is in no file, such as the numbers of the sampled rows.
    values: NDArray[np.float64] | None


@dataclass(frozen=True)
class Plan:
    # The size and times that each source file must have.
    versions: dict[str, str]
    tensors: list[TensorPlan]
    made_at: float

    @property
    def is_fresh(self) -> bool:
        return time.monotonic() - self.made_at < FRESH_SECONDS


def _tensor(given: Mapping[str, Any], numbers: NDArray[np.float64]) -> TensorPlan:
    stretches = [
        Stretch(each["path"], each["dtype"], numbers[slice(*each["runs"])].astype(np.int64).reshape(-1, 2))
        for each in given.get("stretches", [])
    ]
    values = numbers[slice(*given["values"])] if "values" in given else None
    return TensorPlan(given["name"], given["dtype"], tuple(given["shape"]), stretches, values)


def _plans_in(response: HTTPResponse) -> list[Plan | None]:
    # An earlier server has no plans, a proxy may let only some routes through, and a fetch tells any refusal.
    if response.status != 200:
        response.read()
        return []
    body, now = read_body(response), time.monotonic()
    numbers = body.arrays["numbers"]
    return [
        plan and Plan(plan["versions"], [_tensor(each, numbers) for each in plan["tensors"]], now)
        for plan in json.loads(json.loads(body.header[8:])["__metadata__"]["plans"])
    ]


def ask_for_plans(transport: Transport, urls: Sequence[str]) -> list[Plan | None]:
    """None for each bag that is to be fetched. Only a fetch waits for a server that is away, or fails."""
    impatient, headers = replace(transport, retry_for=0), {"content-type": "application/json"}
    plans: list[Plan | None] = []
    with suppress(SlidebagError):
        # The server answers for as many as fit into one answer.
        while len(plans) < len(urls):
            body = json.dumps({"urls": urls[len(plans) :]}).encode()
            if not (some := impatient.request("/v1/plans", _plans_in, body=body, headers=headers)):
                break
            plans += some
    return plans + [None] * (len(urls) - len(plans))
