"""Coverage, against Shapely and NumPy."""

import json
import re
import shutil
from xml.etree import ElementTree

import numpy as np
import pytest
import shapely
import tifffile
from safetensors.numpy import load

import slidebag
from drawing import (
    area_of,
    blob,
    coverage_of,
    grid,
    squares,
    write_asap,
    write_bag,
    write_geojson,
    write_mask,
)
from running import slidebag as run


def covered(client, query="annotation=Tumor"):
    return {name: load(client.get(f"{url}?{query}")) for name, url in client.bag_urls().items()}


def test_coverage_and_labels_are_shapelys(tmp_path, serve):
    generator, expected = np.random.default_rng(1), {}
    for index in range(24):
        kept = [blob(generator, generator.uniform(0, 4000, 2), generator.uniform(20, 900)) for _ in range(8)]
        # A figure of eight, and a rectangle that lies exactly on the grid.
        kept.append(generator.uniform(0, 3000, 2) + np.array([[0, 0], [700, 650], [700, 0], [0, 500]]))
        kept.append(np.array([[512, 512], [1024, 512], [1024, 768], [512, 768]]))
        kept = [points[::-1] if generator.random() < 0.5 else points for points in kept]
        cut = [blob(generator, generator.uniform(1500, 4000, 2), 400) for _ in range(4)]
        groups = [
            *generator.choice(["_0", "_1", "Tumor"], len(kept)),
            *generator.choice(["_2", "Exclusion"], 4),
        ]
        side = int(generator.choice([224, 256, 512]))
        coords = (
            generator.integers(-100, 4100, (300, 2)) if index % 2 else generator.permutation(grid(4096, 256))
        )
        write_asap(tmp_path / "outlines" / f"s{index}.xml", zip(groups, kept + cut, strict=True))
        write_bag(tmp_path / "features" / f"s{index}.h5", coords, side)
        expected[f"s{index}"] = coords, side, area_of(kept, cut), area_of(kept + cut)
    client = serve(tmp_path)

    answers = {
        rule: covered(client, f"annotation=tumor&patchLabels={rule}") for rule in ("0.5", "touch", "snuffy")
    }
    for name, (coords, side, area, everything) in expected.items():
        coverage = answers["0.5"][name]["coverage"]
        assert coverage.dtype == np.float32
        np.testing.assert_allclose(coverage, coverage_of(area, coords, side), atol=1e-3)
        assert (coverage[shapely.disjoint(squares(coords, side), area.buffer(0.1))] == 0).all()
        assert (coverage[shapely.within(squares(coords, side), area.buffer(-0.1))] == 1).all()
        np.testing.assert_array_equal(answers["0.5"][name]["patch_labels"], coverage >= 0.5)
        for rule, shape in (("touch", area), ("snuffy", everything)):
            touching = shapely.intersects(squares(coords, side), shape)
            np.testing.assert_array_equal(answers[rule][name]["patch_labels"], touching)

    for slide in client.nodes("slides", "name annotationsUrl"):
        features = json.loads(client.get(slide["annotationsUrl"]))["features"]
        shapes = [
            shapely.geometry.shape(each["geometry"])
            for each in features
            if each["properties"]["classification"]["name"] == "Tumor"
        ]
        assert sum(each.area for each in shapes) == pytest.approx(expected[slide["name"]][2].area, rel=1e-4)


def test_holes_islands_and_regions(tmp_path, serve):
    ring = shapely.Point(2000, 2000).buffer(1800).difference(shapely.Point(2100, 2000).buffer(900))
    area = shapely.MultiPolygon([ring, shapely.Point(2100, 2000).buffer(300)])
    write_geojson(
        tmp_path / "outlines" / "a.svs.geojson", [("Tumor", area), ("Stroma", shapely.box(0, 0, 4096, 4096))]
    )
    regions = grid(4096, 2048)
    write_bag(tmp_path / "features" / "a.h5", regions, 2048, shape=(84, 4))
    client = serve(tmp_path)

    np.testing.assert_allclose(covered(client)["a"]["coverage"], coverage_of(area, regions, 2048), atol=1e-4)
    patches = [
        coverage_of(area, corner + grid(2048, side)[:, ::-1], side)
        for corner in regions
        for side in (256, 512, 1024)
    ]
    flat = covered(client, "annotation=Tumor&flatten=true")["a"]
    np.testing.assert_allclose(flat["coverage"], np.concatenate(patches), atol=1e-4)


def test_spikes_and_stray_holes_are_mended_as_shapely_mends_them(tmp_path, home, serve):
    spiked = [[3, 8], [4, 0], [2, 8], [5, 7], [2, 2], [0, 8], [2, 8], [1, 8], [8, 1], [5, 4]]
    shapes = {
        "spiked": shapely.Polygon(256 * np.array(spiked)),
        "stray": shapely.Polygon(
            shapely.box(0, 0, 500, 500).exterior, [shapely.box(900, 900, 1500, 1500).exterior]
        ),
    }
    for name, shape in shapes.items():
        write_geojson(tmp_path / "outlines" / f"{name}.geojson", [("Tumor", shape)])
        write_bag(tmp_path / "features" / f"{name}.h5", grid(2048, 256), 256)
    assert [each["code"] for each in run(home, "import", tmp_path)["problems"]] == ["MENDED_OUTLINE"] * 2
    for name, answer in covered(serve()).items():
        area = shapely.make_valid(shapes[name], method="structure")
        np.testing.assert_allclose(answer["coverage"], coverage_of(area, grid(2048, 256), 256), atol=1e-3)


def test_real_outlines(real, tmp_path, serve):
    (tmp_path / "outlines").mkdir()
    for file in (real / "annotations").iterdir():
        shutil.copyfile(file, tmp_path / "outlines" / file.name)
    tree = ElementTree.parse(real / "annotations" / "patient_004_node_4.xml")
    drawn = [
        [(float(at.get("X")), float(at.get("Y"))) for at in each.iter("Coordinate")]
        for each in tree.iter("Annotation")
    ]
    areas = {
        "patient_004_node_4": ("Tumor", area_of(drawn)),
        "qupath05": (
            "Unclassified",
            shapely.union_all(
                shapely.from_geojson((real / "annotations" / "qupath05.geojson").read_text()).geoms
            ),
        ),
    }
    coords = {
        name: np.concatenate([np.int64(part.bounds[:2]) - 100 + grid(900, 112) for part in area.geoms])
        for name, (_, area) in areas.items()
    }
    for name in areas:
        write_bag(tmp_path / "features" / f"{name}.h5", coords[name], 112)
    client = serve(tmp_path)
    for name, (kind, area) in areas.items():
        coverage = covered(client, f"annotation={kind}")[name]["coverage"]
        assert coverage.max() == 1
        np.testing.assert_allclose(coverage, coverage_of(area, coords[name], 112), atol=1e-3)


def test_masks_are_counted_as_numpy_counts_them(tmp_path, home, serve):
    rows, columns = np.ogrid[:3001, :3001]
    inside = (rows - 1400) ** 2 + 2 * (columns - 1700) ** 2 < 900**2
    labels = np.where(inside, 2, columns < 700).astype(np.uint8)
    coords = np.concatenate([grid(3000, 512), np.random.default_rng(0).integers(0, 2900, (60, 2))])
    masks = {
        "pyramid": (labels, (1, 2, 4, 8, 16)),
        "wide": (labels.astype(np.uint16) * 300, (1,)),
        "panda": (np.dstack([labels, 0 * labels, 0 * labels]), (1, 4)),
        "colours": (np.where(inside[..., None], [255, 0, 0], 255).astype(np.uint8), (1,)),
        "reduced": (labels[::2, ::2], (1,)),
    }
    for name, (pixels, reductions) in masks.items():
        write_mask(tmp_path / "masks" / f"{name}_mask.tif", pixels, reductions)
        write_bag(tmp_path / "features" / f"{name}.h5", coords, 512)
    summary = run(home, "import", tmp_path, "--merge-groups", "Tumor=2,600,#ff0000")
    assert [each["name"] for each in summary["annotations"]["classes"]] == ["1", "255", "300", "Tumor"]
    client = serve()
    with pytest.raises(RuntimeError, match=r"UNKNOWN_GEOMETRY.*outside the mask of 1501 × 1501 px"):
        client.get(client.bag_urls()["reduced"] + "?annotation=Tumor")

    tifffile.imwrite(
        tmp_path / "reduced.tif", np.zeros((3001, 3001, 3), np.uint8), tile=(256, 256), compression="zlib"
    )
    assert run(home, "import", tmp_path)["problems"] == []
    expected = [inside[y : y + 512, x : x + 512].sum() / 512**2 for x, y in coords]
    for name, answer in covered(client).items():
        np.testing.assert_allclose(
            answer["coverage"], expected, atol=1e-6 if name == "wide" else 0.01, err_msg=name
        )


def test_masks_give_the_labels_that_tifffile_reads(tmp_path, home, serve):
    rows, columns = np.ogrid[:1024, :1024]
    inside = ((rows // 37 + columns // 41) % 2 == 0) & (rows > 600) | (columns < 255)
    labels, coords = inside.astype(np.uint8), np.array([[0, 0], [255, 0], [256, 512], [512, 0], [301, 333]])
    colours, greys = np.full((2, 3, 256), 65535, np.uint16)
    colours[1:, 1], greys[:, 1] = 0, 30000
    masks = {
        "bits": (inside, {}),
        "black-bits": (inside, {"photometric": "minisblack"}),
        "white": (labels, {"photometric": "miniswhite"}),
        "wide-white": (labels.astype(np.uint16), {"photometric": "miniswhite"}),
        "palette": (labels, {"colormap": colours}),
        "grey-palette": (labels, {"colormap": greys}),
        "opaque": (np.dstack([labels] * 3 + [255 * labels]), {}),
    }
    refused = {
        "long": (labels.astype(np.int64), {}),
        "two-hot": (np.dstack([1 - labels, labels]), {"photometric": "minisblack", "planarconfig": "contig"}),
        "four-hot": (np.dstack([1 - labels, 0 * labels, 0 * labels, labels]), {}),
    }
    for name, (pixels, options) in (masks | refused).items():
        tifffile.imwrite(tmp_path / f"{name}_mask.tif", pixels, **options)
    with tifffile.TiffWriter(tmp_path / "averaged_mask.tif") as file:
        file.write(255 * labels, tile=(256, 256))
        file.write((255 * labels).reshape(256, 4, 256, 4).mean((1, 3)).astype(np.uint8), subfiletype=1)
    for name in [*masks, "averaged"]:
        write_bag(tmp_path / "features" / f"{name}.h5", coords, 512)
    problems = run(home, "import", tmp_path, "--merge-groups", "Tumor=1,255")["problems"]
    assert [each["code"] for each in problems if each["severity"] == "ERROR"] == ["UNSUPPORTED_CONTENT"] * 3
    expected = [inside[y : y + 512, x : x + 512].mean() for x, y in coords]
    for name, answer in covered(serve()).items():
        np.testing.assert_allclose(answer["coverage"], expected, atol=1e-6, err_msg=name)


@pytest.mark.parametrize("direct", [True, False])
def test_the_client_keeps_rows_to_a_class(tmp_path, serve, direct):
    outline, coords = blob(np.random.default_rng(2), (1000, 1000), 900), grid(2048, 128)
    write_asap(tmp_path / "outlines" / "tumor_001.xml", [("_0", outline)])
    for name in ("tumor_001", "normal_001"):
        write_bag(tmp_path / "features" / f"{name}.h5", coords, 128)
    expected = coverage_of(area_of([outline]), coords, 128)
    study = slidebag.connect(serve(tmp_path).url, direct=direct).study(tmp_path.name)

    with pytest.warns(slidebag.SlidebagWarning, match=re.escape("coverage by Tumor is 0: normal_001.")):
        bags = study.bags(annotation="Tumor", patch_labels=0.5, arrays="numpy")
    (batch,) = bags.loader(batch_size=2)
    np.testing.assert_allclose(batch["coverage"], [0 * expected, expected], atol=1e-3)
    np.testing.assert_array_equal(batch["patch_labels"][1], expected >= 0.5)

    where = {"annotationClass": "Tumor"}
    (item,) = study.bags(annotation="Tumor", min_coverage=0.9, sample=20, where=where, arrays="numpy")
    assert len(item["rows"]) == 20
    assert (expected[item["rows"]] >= 0.9).all()
    np.testing.assert_array_equal(item["features"][:, 0], item["rows"])
    with pytest.raises(slidebag.SlidebagError, match="The classes are Tumor"):
        study.bags(annotation="Tumour")


def test_the_client_keeps_patches_to_a_class(tmp_path, serve):
    pixels = np.random.default_rng(0).integers(0, 40, (1024, 1024, 3), np.uint8) + np.uint8([200, 90, 170])
    for name in ("a", "b"):
        tifffile.imwrite(
            tmp_path / f"{name}.tif",
            pixels,
            tile=(256, 256),
            resolution=(20_000, 20_000),
            resolutionunit="centimeter",
        )
    write_geojson(tmp_path / "a.geojson", [("Tumor", shapely.box(200, 256, 768, 512))])
    write_geojson(tmp_path / "b.geojson", [])
    study = slidebag.connect(serve(tmp_path).url).study(tmp_path.name)
    study.tile(patch_size=256, magnification=20)

    with pytest.warns(slidebag.SlidebagWarning, match="none of their patches has that coverage: b"):
        patches = study.patches(annotation="Tumor", min_coverage=0.5, mean=None, arrays="numpy")
    assert patches["a"]["coords"].tolist() == [[256, 256], [512, 256]]
    assert [
        np.array_equal(image, pixels[256:512, x : x + 256])
        for x, (image, _) in zip((256, 512), patches.flat(), strict=True)
    ] == [True, True]
