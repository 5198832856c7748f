import random
import sys
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from slidebag._datasets import Item, Samples
from slidebag._errors import SlidebagError, bad_request
from slidebag._tensors import Arrays, convert

# 0 would be a true row, slide or label.
PADDED_WITH_MINUS_ONE = {"rows", "slide_index", "patch_labels"}


def _padded(key: str, items: Sequence[Mapping[str, Any]], is_strict: bool) -> Any:
    tensors = [item[key] for item in items]
    first = tensors[0]
    for item, tensor in zip(items, tensors, strict=True):
        row_shapes = [
            tuple(each.shape[1:] if each.ndim > 1 or not is_strict else each.shape)
            for each in (first, tensor)
        ]
        if row_shapes[0] != row_shapes[1] or (is_strict and tensor.dtype != first.dtype):
            raise SlidebagError(
                f"The {key} of {items[0]['name']} are {first.dtype} {tuple(first.shape)}, "
                f"and those of {item['name']} {tensor.dtype} {tuple(tensor.shape)}. "
                'Ask for dtype="float32", or leave out the odd bag.',
                "NOT_JOINABLE",
            )
    shape = (len(tensors), max(map(len, tensors)), *first.shape[1:])
    dtypes = {tensor.dtype for tensor in tensors}
    if isinstance(first, np.ndarray):
        batch: Any = np.empty(shape, np.result_type(*dtypes))
    else:
        import torch

        batch = first.new_empty(shape, dtype=first.dtype if len(dtypes) == 1 else torch.float64)
    for row, tensor in zip(batch, tensors, strict=True):
        row[: len(tensor)] = tensor
        row[len(tensor) :] = -1 if key in PADDED_WITH_MINUS_ONE else 0
    return batch


def collate(items: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
    """Pads bags to the longest. `mask` is true for real rows. A tensor that some bags lack is left out."""
    main = "patches" if "patches" in items[0] else "features"
    arrays: Arrays = "numpy" if isinstance(items[0][main], np.ndarray) else "torch"
    batch = Item()
    for key in dict.fromkeys(key for item in items for key in item):
        values = [item.get(key) for item in items]
        if all(getattr(value, "ndim", 0) > 0 for value in values):
            batch[key] = _padded(key, items, is_strict=key == main)
        elif all(isinstance(value, int | float) for value in values):
            numbers = np.array(values)
            batch[key] = convert(numbers.astype(np.float32) if numbers.dtype == float else numbers, arrays)
        elif not any(hasattr(value, "shape") for value in values):
            batch[key] = values
    if items[0][main].ndim > 1:
        lengths = np.array([len(item[main]) for item in items])
        batch["mask"] = convert(np.arange(lengths.max()) < lengths[:, None], arrays)
    return batch


class BalancedSampler:
    """Draws samples with replacement, so that each class comes equally often. It follows the dataset's epoch.

    Under torch.distributed, each process gets its own share of one draw.
    """

    def __init__(
        self,
        samples: Samples,
        num_samples: int | None = None,
        *,
        seed: int = 0,
        rank: int | None = None,
        num_replicas: int | None = None,
    ) -> None:
        if not (samples.classes and len(samples)):
            raise bad_request("There are no classes to balance. Name a task with classes or time bins.")
        distributed: Any = sys.modules.get("torch.distributed")
        is_distributed = distributed and distributed.is_available() and distributed.is_initialized()
        self._rank: int = rank if rank is not None else distributed.get_rank() if is_distributed else 0
        self._replicas: int = num_replicas or (distributed.get_world_size() if is_distributed else 1)
        if not 0 <= self._rank < self._replicas:
            raise bad_request(f"rank is {self._rank}. Use 0 to {self._replicas - 1}.")
        self._samples, self._seed = samples, seed
        self._count = -(-(num_samples or len(samples)) // self._replicas)

    def set_epoch(self, epoch: int) -> None:
        self._samples.set_epoch(epoch)

    def __len__(self) -> int:
        return self._count

    def __iter__(self) -> Iterator[int]:
        generator = random.Random(f"{self._seed} {self._samples.epoch}")
        drawn = generator.choices(
            range(len(self._samples)), self._samples.weights, k=self._count * self._replicas
        )
        return iter(drawn[self._rank :: self._replicas])
