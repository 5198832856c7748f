"""Synthetic annotations, and bags to lay on them."""

import json

import h5py
import numpy as np
import shapely
import tifffile


def blob(generator, centre, radius, count=40):
    """A ragged outline that does not cross itself."""
    angles = np.linspace(0, 2 * np.pi, count, endpoint=False)
    radii = radius * generator.uniform(0.5, 1, count)
    return np.asarray(centre) + np.c_[radii * np.cos(angles), radii * np.sin(angles)]


def write_asap(path, outlines):
    """`outlines` are pairs of a group and its points."""
    annotations = "".join(
        f'<Annotation Name="Annotation {index}" Type="Polygon" PartOfGroup="{group}"><Coordinates>\n'
        + "".join(f'<Coordinate Order="{at}" X="{x}" Y="{y}" />\n' for at, (x, y) in enumerate(points))
        + "</Coordinates></Annotation>\n"
        for index, (group, points) in enumerate(outlines)
    )
    path.parent.mkdir(exist_ok=True)
    path.write_text(f"<ASAP_Annotations><Annotations>\n{annotations}</Annotations></ASAP_Annotations>")


def write_geojson(path, shapes):
    features = [
        {
            "type": "Feature",
            "geometry": shape.__geo_interface__,
            "properties": {"classification": {"name": name}},
        }
        for name, shape in shapes
    ]
    path.parent.mkdir(exist_ok=True)
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))


def write_mask(path, labels, reductions=(1,)):
    path.parent.mkdir(exist_ok=True)
    with tifffile.TiffWriter(path) as file:
        for step in reductions:
            file.write(labels[::step, ::step], tile=(256, 256), compression="zlib", subfiletype=int(step > 1))


def write_bag(path, coords, side, shape=(4,)):
    """Each row's features are its number."""
    path.parent.mkdir(exist_ok=True)
    with h5py.File(path, "w") as file:
        file["features"] = np.arange(len(coords), dtype=np.float32).reshape(-1, *[1] * len(shape)) * np.ones(
            shape, np.float32
        )
        file["coords"] = np.asarray(coords, np.int64)
        file["coords"].attrs.update(patch_size=side, patch_level=0)


def grid(extent, step):
    return np.mgrid[0:extent:step, 0:extent:step].reshape(2, -1).T


def squares(coords, side):
    return shapely.box(*coords.T, *(coords + side).T)


def area_of(kept, cut=()):
    def union(outlines):
        return shapely.union_all(
            [shapely.make_valid(shapely.Polygon(each), method="structure") for each in outlines]
        )

    return union(kept).difference(union(cut)) if len(cut) else union(kept)


def coverage_of(area, coords, side):
    return shapely.area(shapely.intersection(squares(coords, side), area)) / np.asarray(side).ravel() ** 2
