"""Seeded random files, more varied than the fixtures, compared with the libraries that wrote them."""

import hashlib
import io
import itertools
import pickle

import h5py
import hdf5plugin
import lmdb
import numpy as np
import pytest
import safetensors.numpy
import safetensors.torch
import torch

from producers import append_h5, case_tiles, grid, jpeg, stack_case, write_case, write_h5, write_lmdb

FILTERS = [
    {},
    {"compression": "gzip"},
    {"compression": "lzf", "shuffle": True},
    {"fletcher32": True},
    dict(hdf5plugin.Zstd()),
    dict(hdf5plugin.Blosc()),
    dict(hdf5plugin.Blosc2()),
    dict(hdf5plugin.Bitshuffle()),
    dict(hdf5plugin.LZ4()),
]


@pytest.fixture
def generator():
    return np.random.default_rng(0)


def same_bits(left, right):
    return (left.dtype, left.shape) == (right.dtype, right.shape) and torch.equal(
        left.contiguous().view(torch.uint8), right.contiguous().view(torch.uint8)
    )


def test_hdf5_variants(serve, tmp_path, generator):
    variants = itertools.product(FILTERS, ["earliest", "v108", "latest"], ["float16", "float32", "float64"])
    for number, (options, libver, dtype) in enumerate(variants):
        shape = (int(generator.integers(1, 900)), *([5] if number % 4 == 0 else []), 48)
        chunks = [None, True, (1, *shape[1:]), (min(7, shape[0]), *shape[1:])][generator.integers(4)]
        features = generator.standard_normal(shape).round(1).astype(dtype)
        write_h5(
            tmp_path / f"{number}.h5",
            {"features": features},
            None,
            {"libver": libver},
            chunks=chunks,
            **options,
        )
    # Enough chunks for an index of three levels.
    append_h5(
        tmp_path / "deep.h5", {"features": generator.random((9000, 48), "float32"), "coords": grid(9000)}, 1
    )

    client = serve(tmp_path)
    urls = client.bag_urls()
    assert len(urls) == 82
    for name, url in urls.items():
        with h5py.File(tmp_path / f"{name}.h5") as file:
            expected = file["features"][()]
        served = safetensors.numpy.load(client.get(url))["features"]
        assert (served.dtype, served.shape, served.tobytes()) == (
            expected.dtype,
            expected.shape,
            expected.tobytes(),
        )
        sample = safetensors.numpy.load(client.get(f"{url}?sample=50&seed=1"))
        assert np.array_equal(sample["features"], expected[sample["rows"]])
        assert np.array_equal(np.load(io.BytesIO(client.get(f"{url}?format=npy"))), expected)


def test_torch_views(serve, tmp_path, generator):
    for number in range(48):
        dtype = [torch.float16, torch.bfloat16, torch.float32, torch.float64][number % 4]
        base = torch.from_numpy(generator.standard_normal((40, 6, 300))).to(dtype)
        view = base[tuple(slice(generator.integers(3), None, generator.integers(1, 3)) for _ in range(3))]
        view = view.permute(*generator.permutation(3).tolist())
        torch.save(
            view[0] if number % 3 else view,
            tmp_path / f"{number}.pt",
            _use_new_zipfile_serialization=number < 32,
        )
    # More than one block of the strided reader.
    torch.save(torch.from_numpy(generator.random((1024, 5000), "float32")).T, tmp_path / "wide.pt")

    client = serve(tmp_path)
    urls = client.bag_urls()
    assert len(urls) == 49
    for name, url in urls.items():
        assert same_bits(
            safetensors.torch.load(client.get(url))["features"],
            torch.load(tmp_path / f"{name}.pt", weights_only=False),
        )


def test_conversions(serve, tmp_path, generator):
    every_half = torch.arange(-(2**15), 2**15, dtype=torch.int16).reshape(-1, 256)
    sources = {
        "half": every_half.view(torch.float16),
        "brain": every_half.view(torch.bfloat16),
        "single": torch.from_numpy(generator.integers(0, 2**32, (4000, 256), "uint32").view("float32")),
    }
    for name, values in sources.items():
        torch.save(values, tmp_path / f"{name}.pt")
    client = serve(tmp_path)
    for (name, url), dtype in itertools.product(
        client.bag_urls().items(), ["float32", "float16", "bfloat16"]
    ):
        served = safetensors.torch.load(client.get(f"{url}?dtype={dtype}"))["features"]
        expected = sources[name].to(getattr(torch, dtype))
        assert torch.equal(served.isnan(), expected.isnan())
        assert same_bits(served[~served.isnan()], expected[~expected.isnan()])


@pytest.mark.parametrize(
    "as_stored",
    [np.ndarray.tolist, lambda tile: [list(row) for row in tile], np.copy, lambda tile: torch.tensor(tile)],
    ids=["lists", "scalars", "arrays", "tensors"],
)
def test_casedataset(serve, tmp_path, generator, as_stored):
    # Python pickles lists and dicts in batches of 1,000.
    for index, shape in enumerate([(1100, 1, 12), (3, 2, 1001), (1, 1, 1)]):
        tiles = case_tiles(index, generator.random(shape, "float32"), as_stored)
        write_case(tmp_path / "data_0", index, [], {"patient": "P", "specimen": str(index)}, {0: tiles})
    client = serve(tmp_path)
    urls = client.bag_urls()
    assert len(urls) == 3
    for name, url in urls.items():
        content = torch.load(tmp_path / "data_0" / "extracted_features" / f"{name}.pth", weights_only=False)
        served = safetensors.torch.load(client.get(url))
        assert all(same_bits(served[key], values) for key, values in stack_case(content[0]).items())


@pytest.mark.parametrize("metadata", [True, False])
def test_a_large_lmdb(serve, tmp_path, generator, metadata):
    images = [jpeg(generator.integers(0, 256, (size, size, 3), "uint8")) for size in (8, 64, 400)]
    slides = {f"s-{number}": [images[index % 97 == 0] for index in range(2100)] for number in range(50)}
    slides["large"] = [images[2]] * 3
    write_lmdb(tmp_path / "data.lmdb", slides, metadata=metadata)
    client = serve(tmp_path)
    found = client.nodes("slidePatches", "name count status url(sample: 300, seed: 1)")
    assert {each["name"]: (each["count"], each["status"]) for each in found} == {
        name: (len(values), "READY") for name, values in slides.items()
    }
    with (
        lmdb.open(str(tmp_path / "data.lmdb"), subdir=False, readonly=True, lock=False) as store,
        store.begin() as read,
    ):
        for each in found:
            served = safetensors.numpy.load(client.get(each["url"]))
            parts = np.split(served["images"], served["offsets"][1:-1])
            for row, part in zip(served["rows"], parts, strict=True):
                assert part.tobytes() == pickle.loads(read.get(f"{each['name']}-{row}".encode()))


def test_bags_over_4_gib(serve, tmp_path, generator):
    rows, width = 1_100_000, 1024
    tail = generator.random((10, width), "float32")
    with h5py.File(tmp_path / "contiguous.h5", "w") as file:
        file.create_dataset("features", (rows, width), "float32")[-10:] = tail
    values = np.lib.format.open_memmap(tmp_path / "array.npy", "w+", "float32", (rows, width))
    values[-10:] = tail
    values.flush()
    torch.save(
        {"features": torch.from_numpy(values), "coords": torch.from_numpy(grid(rows))}, tmp_path / "zip64.pt"
    )

    client = serve(tmp_path)
    urls = client.bag_urls()
    assert len(urls) == 3
    for url in urls.values():
        assert np.array_equal(
            safetensors.numpy.load(client.get(f"{url}?rows={rows - 10}:"))["features"], tail
        )
    assert np.array_equal(
        safetensors.numpy.load(client.get(f"{urls['zip64']}?rows={rows - 1}:"))["coords"], grid(rows)[-1:]
    )

    response = client.open(f"{urls['zip64']}?format=npy")
    np.lib.format.read_magic(response)
    assert np.lib.format.read_array_header_1_0(response)[0] == (rows, width)
    assert hashlib.file_digest(response, "sha1").digest() == hashlib.sha1(values).digest()
    for path in tmp_path.iterdir():
        path.unlink()
