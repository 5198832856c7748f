"""Writes files the way each upstream tool does, with the libraries that it uses."""

import io
import json
import pickle
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import h5py
import lmdb
import numpy as np
import torch
from numpy.typing import NDArray
from PIL import Image

Array = NDArray[Any]
Attributes = Mapping[str, Any]


def made(path: Path) -> Path:
    path.parent.mkdir(parents=True, exist_ok=True)
    return path


def grid(rows: int, step: int = 256, dtype: str = "int64") -> Array:
    index = np.arange(rows)
    return (np.stack([index % 50, index // 50], axis=1) * step).astype(dtype)


def write_h5(
    path: Path,
    datasets: Mapping[str, Array],
    attributes: Mapping[str, Attributes] | None = None,
    file_options: Attributes | None = None,
    **options: Any,
) -> None:
    """`attributes` is keyed by dataset name, with "/" for the root."""
    with h5py.File(made(path), "w", **(file_options or {})) as file:
        for name, values in datasets.items():
            file.create_dataset(name, data=values, **options)
        for name, values_by_key in (attributes or {}).items():
            file[name].attrs.update(values_by_key)


def append_h5(
    path: Path,
    datasets: Mapping[str, Array],
    chunk_rows: int,
    attributes: Mapping[str, Attributes] | None = None,
    batch: int = 256,
) -> None:
    """Grows the datasets batch by batch, which interleaves their chunks as in CLAM, TRIDENT and ROAM."""
    with h5py.File(made(path), "w") as file:
        for name, values in datasets.items():
            rest = values.shape[1:]
            file.create_dataset(
                name, (0, *rest), values.dtype, maxshape=(None, *rest), chunks=(chunk_rows, *rest)
            )
        for start in range(0, max(len(values) for values in datasets.values()), batch):
            for name, values in datasets.items():
                file[name].resize(min(start + batch, len(values)), axis=0)
                file[name][start:] = values[start : start + batch]
            file.flush()
        for name, values_by_key in (attributes or {}).items():
            file[name].attrs.update(values_by_key)


def write_clam(root: Path, slide: str, features: Array, coords: Array) -> None:
    append_h5(root / "h5_files" / f"{slide}.h5", {"features": features, "coords": coords}, 32)
    torch.save(torch.from_numpy(features), made(root / "pt_files" / f"{slide}.pt"))


def write_trident(root: Path, encoder: str, slide: str, features: Array, coords: Array) -> None:
    geometry = {
        "patch_size": 256,
        "patch_size_level0": 512,
        "level0_magnification": 40,
        "target_magnification": 20,
        "overlap": 0,
        "name": slide,
        "savetodir": "out/20x_256px_0px_overlap",
    }
    append_h5(
        root / "20x_256px_0px_overlap" / f"features_{encoder}" / f"{slide}.h5",
        {"features": features, "coords": coords},
        1,
        {"coords": geometry, "features": {"name": slide, "encoder": encoder}},
    )


def case_tiles(specimen_index: int, features: Array, as_stored: Callable[[Array], Any]) -> dict[Any, Any]:
    """One component of a CaseDataset file. The keys are out of order on purpose."""
    count, per_tile = features.shape[:2]
    return {
        (specimen_index, 0, tile % 2, (tile * 7 + 3) % (7 * count + 1)): {
            "feature": as_stored(features[tile]),
            "position": [[1 + tile % 2, tile, part] for part in range(per_tile)],
        }
        for tile in range(count)
    }


def stack_case(tiles: Mapping[Any, Any]) -> dict[str, torch.Tensor]:
    """What CaseDataset makes of one component."""
    return {
        "features": torch.stack(
            [torch.as_tensor(tile["feature"], dtype=torch.float32) for tile in tiles.values()]
        ),
        "positions": torch.stack([torch.as_tensor(tile["position"]) for tile in tiles.values()]),
        "tile_keys": torch.tensor(list(tiles)),
    }


def write_case(batch: Path, index: int, slides: Sequence[str], fields: Attributes, content: Any) -> None:
    """Adds one specimen to a batch folder, in the form of the Spitz pipeline."""
    torch.save(content, made(batch / "extracted_features" / f"{index}.pth"))
    with (batch / "feature_information.txt").open("a") as file:
        file.write(f'{list(slides)!r}\n{json.dumps({"specimen_index": index, **fields})}\n"{index}.pth"\n')


def jpeg(pixels: Array) -> bytes:
    buffer = io.BytesIO()
    Image.fromarray(pixels).save(buffer, format="JPEG", quality=80)
    return buffer.getvalue()


def write_lmdb(
    path: Path,
    slides: Mapping[str, Sequence[Any]],
    *,
    metadata: bool = True,
    folder: bool = False,
    protocol: int = 4,
) -> None:
    """E2E-ABMILX's store: each value is pickled, and the metadata comes last."""
    with lmdb.open(str(made(path)), subdir=folder, map_size=2**34, meminit=False, lock=False) as store:
        keys = []
        for slide, values in slides.items():
            with store.begin(write=True) as transaction:
                for index, value in enumerate(values):
                    keys.append(f"{slide}-{index}".encode())
                    transaction.put(keys[-1], pickle.dumps(value, protocol))
        if metadata:
            counts = {slide: len(values) for slide, values in slides.items()}
            entries = {"__keys__": keys, "__len__": len(keys), "__slide__": list(slides), "__pn__": counts}
            with store.begin(write=True) as transaction:
                for key, value in entries.items():
                    transaction.put(key.encode(), pickle.dumps(value, protocol))
