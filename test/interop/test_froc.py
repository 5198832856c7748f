"""FROC, against lesions from SciPy and scikit-image, and the patch AUC against scikit-learn."""

import numpy as np
import pytest
import shapely
from scipy import ndimage
from skimage import measure
from sklearn.metrics import roc_auc_score

import slidebag
from drawing import area_of, blob, coverage_of, grid, write_asap, write_bag, write_mask
from running import slidebag as run

RATES = [0.25, 0.5, 1, 2, 4, 8]
EXTENT, SIDE = 6400, 128
UPLOAD = """mutation($of: String!, $scores: [Float!]!) {
  uploadScores(dataset: "d", name: "model", of: $of, scores: $scores)
}"""


def regions_of(inside, microns):
    labels = measure.label(
        ndimage.binary_fill_holes(ndimage.distance_transform_edt(~inside) < 37.5 / microns), connectivity=2
    )
    return labels, [region.axis_major_length * microns for region in measure.regionprops(labels)]


def curve_of(hits, false_positives, slides, thresholds):
    hits, false_positives = np.array(hits), np.array(false_positives)
    return (
        np.array([(false_positives >= each).sum() / slides for each in thresholds]),
        np.array([(hits >= each).mean() for each in thresholds]),
    )


@pytest.mark.parametrize("kind", ["outlines", "masks"])
def test_froc_of_a_synthetic_study(kind, tmp_path, home, serve):
    generator, coords = np.random.default_rng(3), grid(EXTENT, SIDE)
    sheet, scores, truth, axes, hits, false_positives = ["slide_id,patient_id,mpp"], {}, [], {}, [], []
    for index in range(14):
        name, (mpp, pixel) = f"s{index:02}", [(0.243, 32), (0.5, 16)][index % 2]
        count = 7 if index < 9 else 0
        kept = [
            blob(generator, generator.uniform(0, EXTENT, 2), generator.choice([40, 100, 160, 300]) / mpp)
            for _ in range(count)
        ]
        area = area_of(kept, [blob(generator, each.mean(0), 90 / mpp) for each in kept[:2]])
        centres = (np.arange(EXTENT // pixel if kind == "masks" else 2 * EXTENT // pixel) + 0.5) * pixel
        inside = shapely.contains_xy(area, centres, centres[:, None])
        coverage = coverage_of(area, coords, SIDE)
        if kind == "masks":
            full = inside.repeat(pixel, 0).repeat(pixel, 1)
            coverage = full.reshape(50, SIDE, 50, SIDE).mean((1, 3)).T.ravel()
            write_mask(
                tmp_path / "drawn" / f"{name}_mask.tif", full * np.uint8(255), (1, 16, 32)
            ) if count else None
        elif count:
            parts = shapely.get_parts(area)
            rings = [("Tumor", each.exterior.coords) for each in parts] + [
                ("Exclusion", hole.coords) for each in parts for hole in each.interiors
            ]
            write_asap(tmp_path / "drawn" / f"{name}.xml", rings)
        write_bag(tmp_path / "features" / f"{name}.h5", coords, SIDE)
        sheet.append(f"{name},p{index // 2},{mpp}")
        # Two decimals make many ties.
        scores[name] = np.round(generator.normal(3 + 0.7 * coverage, 0.5), 2)
        truth.append(coverage >= 0.5)
        labels, axes[name] = regions_of(inside, mpp * pixel) if count else (np.zeros(inside.shape, int), [])
        hit = labels[tuple(((coords + SIDE // 2) // pixel).T[::-1])]
        hits += [
            scores[name][hit == at + 1].max(initial=0) for at, axis in enumerate(axes[name]) if axis >= 275
        ]
        false_positives += list(scores[name][hit == 0])
    (tmp_path / "labels.csv").write_text("\n".join(sheet))
    run(
        home,
        "import",
        tmp_path,
        "--dataset",
        "d",
        *(["--merge-groups", "Tumor=255"] if kind == "masks" else []),
    )
    run(home, "import", tmp_path / "labels.csv")
    server = serve()
    for name, own in scores.items():
        server.query(UPLOAD, of=name, scores=own.tolist())

    result = run(
        home,
        "evaluate",
        "model",
        "--dataset",
        "d",
        "--froc",
        "--annotation",
        "Tumor",
        "--patch-labels",
        "0.5",
    )
    for slide in result["slides"]:
        assert [each["majorAxisMicrons"] for each in slide["lesions"]] == pytest.approx(
            axes[slide["name"]], rel=1e-9 if kind == "masks" else 1e-3
        )
    assert (result["samples"], result["patients"], result["lesions"]) == (14, 7, len(hits))
    assert result["isolated"] > 0
    rates, found = curve_of(hits, false_positives, 14, sorted({*hits, *false_positives}, reverse=True))
    froc, auc = result["metrics"]["froc"], result["metrics"]["auc"]
    assert froc["value"] == pytest.approx(
        np.mean([found[np.argmax(rates >= each)] for each in RATES]), abs=1e-12
    )
    assert 0.1 < froc["low"] < froc["value"] < froc["high"] < 1
    assert auc["value"] == pytest.approx(
        roc_auc_score(np.concatenate(truth), np.concatenate(list(scores.values()))), abs=1e-9
    )

    with pytest.warns(slidebag.SlidebagWarning, match="nothing says whether the model was trained"):
        interpolated = slidebag.connect(server.url).study("d").froc("model", annotation="Tumor", rule="monai")
    assert interpolated.metrics["froc"]["value"] == pytest.approx(
        np.interp(RATES, [0, *rates], [0, *found]).mean(), abs=1e-12
    )
    curve = interpolated.to_frame()
    np.testing.assert_allclose(
        curve[["false_positives_per_slide", "sensitivity"]].T, [rates[: len(curve)], found[: len(curve)]]
    )
