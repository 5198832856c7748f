"""Places and GeoJSON, against Shapely and OpenSlide's Deep Zoom generator."""

import io
import json

import numpy as np
import openslide
import pytest
import tifffile
from openslide.deepzoom import DeepZoomGenerator
from PIL import Image
from shapely import Point, box, unary_union
from shapely.geometry import shape

import running
import slidebag
from producers import made, write_h5

CORNERS = np.array([[1024, 512], [0, 0], [512, 1024]])
RING = Point(700, 600).buffer(400).difference(Point(700, 600).buffer(150))
BLOCK = box(1400, 900, 1900, 1300)


def shapes_in(collection):
    assert collection["type"] == "FeatureCollection"
    shapes = [shape(feature["geometry"]) for feature in collection["features"]]
    assert all(each.is_valid for each in shapes)
    for feature in collection["features"]:
        assert all(ring[0] == ring[-1] for ring in feature["geometry"]["coordinates"])
    return shapes


def properties_in(collection):
    return [feature["properties"] for feature in collection["features"]]


@pytest.fixture
def folder(tmp_path):
    """The synthetic slide a has a ring and a block of tissue. Nothing states the side of the regions of b."""
    y, x = np.mgrid[:1536, :2048] + 0.5
    distance = np.hypot(x - 700, y - 600)
    pixels = np.full((1536, 2048, 3), 244, np.uint8)
    pixels[(distance < 400) & (distance > 150)] = pixels[900:1300, 1400:1900] = (210, 110, 170)
    root = tmp_path / "study"
    tifffile.imwrite(made(root / "a.tif"), pixels, tile=(256, 256), resolution=(2e4, 2e4), resolutionunit=3)
    for name in "ab":
        features = np.ones((3, 85, 4), np.float32)
        write_h5(root / "feats_x_norm" / f"{name}.h5", {"features": features, "coords": CORNERS})
    write_h5(
        root / "patches" / "a.h5", {"coords": CORNERS}, {"coords": {"patch_size": 512, "patch_level": 0}}
    )
    return root


def test_scores_and_tissue_export_as_shapely_reads_them(folder, home, tmp_path):
    within = np.random.default_rng(0).random((3, 84))
    regions = [box(x, y, x + 512, y + 512) for x, y in CORNERS]
    with slidebag.open(folder, home=home, progress=False) as study:
        for name in "ab":
            study.client.upload_scores(study.name, "whole", name, [0.2, 0.9, 0.5])
        study.client.upload_scores(study.name, "within", "a", within)

        whole = study.scores_geojson("whole", "a")
        assert all(ours.equals(theirs) for ours, theirs in zip(shapes_in(whole), regions, strict=True))
        assert properties_in(whole)[1] == {
            "objectType": "tile",
            "measurements": {"score": 0.9, "row": 1},
            "color": [170, 0, 30],
        }

        grids = {8: within[:, :64], 4: within[:, 64:80], 2: within[:, 80:]}
        grids = {count: values.reshape(3, count, count) for count, values in grids.items()}
        mean = sum(np.kron(values, np.ones((8 // count,) * 2)) for count, values in grids.items()) / 3
        for grid, expected in {"8x8": grids[8], "4x4": grids[4], "2x2": grids[2], "mean": mean}.items():
            collection = study.scores_geojson("within", "a", grid=grid)
            squares, side = shapes_in(collection), 512 / expected.shape[1]
            assert unary_union(squares).equals(unary_union(regions))
            assert [each.bounds[:2] for each in squares] == [
                tuple(CORNERS[region] + (column * side, line * side))
                for region, line, column in np.ndindex(expected.shape)
            ]
            scores = [each["measurements"]["score"] for each in properties_in(collection)]
            assert scores == pytest.approx(expected.ravel())
        assert study.heatmap("within", "a", grid="2x2", bar=False).size == (1024, 768)

        top = study.scores_geojson("whole", "a", top=2)
        assert [(each["objectType"], each["name"]) for each in properties_in(top)] == [
            ("annotation", "Top 1"),
            ("annotation", "Top 2"),
        ]
        assert [each.bounds for each in shapes_in(top)] == [regions[1].bounds, regions[2].bounds]
        assert shapes_in(study.scores_geojson("whole", "a", top=1, lowest=True))[0].equals(regions[0])

        tissue = study.tissue_geojson("a")
        for found, drawn, holes in zip(shapes_in(tissue), [RING, BLOCK], [1, 0], strict=True):
            # The mask has 8 px in a pixel, and smoothing adds up to one of them.
            assert len(found.interiors) == holes
            assert drawn.buffer(20).contains(found) and found.contains(drawn.buffer(-20))
        assert properties_in(tissue)[0]["classification"]["name"] == "Tissue"

        (path,) = study.export_geojson(tmp_path / "tissue", tissue=True)
        assert (path.name, json.loads(path.read_text())) == ("a.geojson", tissue)
        with pytest.raises(slidebag.SlidebagError, match="exists"):
            study.export_geojson(tmp_path / "tissue", tissue=True)
        with pytest.raises(slidebag.SlidebagError, match=r"1 of 2 files .* Failed: b.*--patch-side"):
            study.export_geojson(tmp_path / "python", scores="whole", top=2)
        study.import_path(folder, patch_side="512px")
        assert shapes_in(study.scores_geojson("whole", "b"))[0].equals(regions[0])

    command = ["export", "--dataset", study.name, "--scores", "whole", "--top", "2"]
    assert running.slidebag(home, *command, "--output", tmp_path / "command")["written"] == ["a", "b"]
    for way in ("python", "command"):
        assert json.loads((tmp_path / way / "a.geojson").read_text()) == top


def test_tiles_of_a_deep_zoom_generator_are_placed_where_they_were_cut(real, home, serve, tmp_path):
    path = real / "wsi" / "CMU-1-Small-Region.svs"
    generator = DeepZoomGenerator(openslide.OpenSlide(path), 256, 0)
    level, addresses = generator.level_count - 2, [(1, 2), (2, 1), (2, 4)]
    for column, line in addresses:
        name = tmp_path / "single" / path.stem / f"{column}_{line}-{level}.jpeg"
        generator.get_tile(level, (column, line)).save(made(name), quality=75)
    running.slidebag(home, "import", path, "--dataset", "d")
    running.slidebag(home, "import", tmp_path / "single", "--dataset", "d")
    client = serve()
    client.query(f"""mutation {{
      uploadScores(dataset: "d", name: "own", of: "{path.stem}", patchSet: "single", scores: [2, 3, 1]) }}""")
    (scores,) = client.nodes("scores", "topPatches { imageUrl place { x y side } }")
    for patch, address in zip(scores["topPatches"], addresses, strict=True):
        (x, y), _, (side, _) = generator.get_tile_coordinates(level, address)
        assert patch["place"] == {"x": x, "y": y, "side": side}
        shown = np.asarray(Image.open(io.BytesIO(client.get(patch["imageUrl"]))), float)
        assert np.abs(shown - np.asarray(generator.get_tile(level, address))).mean() < 10
