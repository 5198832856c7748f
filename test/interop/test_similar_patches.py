"""Similar patches within a bag, against NumPy."""

import h5py
import numpy as np
import pytest

QUERY = """query ($id: ID!, $row: Int!, $first: Int!) {
    bag(id: $id) { similarPatches(row: $row, first: $first) { row similarity } }
}"""


def test_similar_patches_are_numpys(tmp_path, serve):
    random = np.random.default_rng(0)
    # The first spans several blocks, whose size its width does not divide.
    bags = {
        "long": random.normal(size=(3000, 384)).astype("float32"),
        "half": random.normal(size=(50, 7)).astype("float16"),
        "regions": random.normal(size=(3, 84, 16)),
        "vector": random.normal(size=8),
    }
    bags["half"][3], bags["half"][4, 2], bags["half"][5, 0] = 0, np.nan, np.inf
    bags["half"][[20, 10]] = bags["half"][0]
    for name, features in bags.items():
        (tmp_path / name).mkdir()
        with h5py.File(tmp_path / name / f"{name}.h5", "w") as file:
            file.create_dataset("features", data=features, compression="gzip" if name == "half" else None)
    client = serve(tmp_path, "--dataset", "d")
    ids = {bag["name"]: bag["id"] for bag in client.nodes("bags", "name id")}

    def similar(name, row, first=10):
        return client.query(QUERY, id=ids[name], row=row, first=first)["bag"]["similarPatches"]

    for name, row, first in [("long", 2999, 25), ("long", 0, 3000), ("half", 0, 100), ("regions", 200, 5)]:
        vectors = bags[name].reshape(-1, bags[name].shape[-1]).astype("float64")
        with np.errstate(invalid="ignore"):
            cosines = vectors @ vectors[row] / np.linalg.norm(vectors, axis=1) / np.linalg.norm(vectors[row])
        cosines[row] = np.nan
        expected = np.sort(cosines[np.isfinite(cosines)])[::-1][:first]
        found = similar(name, row, first)
        rows = [each["row"] for each in found]
        assert len(set(rows)) == len(rows)
        np.testing.assert_allclose(cosines[rows], expected, atol=1e-6)
        np.testing.assert_allclose([each["similarity"] for each in found], expected, atol=1e-6)
    assert [each["row"] for each in similar("half", 0, 2)] == [10, 20]
    assert similar("half", 0, 0) == []

    refusals = [
        ("half", 3, "all zeros"),
        ("half", 4, "NaN or infinity"),
        ("half", 50, "no row 50"),
        ("half", -1, "no row -1"),
        ("vector", 0, "is one vector"),
    ]
    for name, row, words in refusals:
        with pytest.raises(RuntimeError, match=words):
            similar(name, row)
