"""Writes a slide as Aperio's scanners do, and its outlines as ASAP and QuPath do."""

import io
import json
from collections.abc import Iterator
from pathlib import Path
from xml.etree.ElementTree import Element, ElementTree, SubElement, indent

import tifffile
from PIL import Image

from producers import Array, made
from sample_study.anatomy import Nest
from sample_study.painting import GLASS

TILE, QUALITY = 256, 36


def jpeg_tiles(image: Image.Image) -> Iterator[bytes]:
    for top in range(0, image.height, TILE):
        for left in range(0, image.width, TILE):
            tile, buffer = Image.new("RGB", (TILE, TILE), (GLASS,) * 3), io.BytesIO()
            tile.paste(image, (-left, -top))
            tile.save(buffer, "JPEG", quality=QUALITY, optimize=True)
            yield buffer.getvalue()


def write_svs(path: Path, image: Image.Image, magnification: int) -> None:
    description = f"Aperio Image Library\nsynthetic|AppMag = {magnification}|MPP = {10 / magnification}"
    with tifffile.TiffWriter(made(path)) as file:
        for level in (image, image.reduce(4)):
            file.write(
                jpeg_tiles(level),
                shape=(level.height, level.width, 3),
                dtype="uint8",
                tile=(TILE, TILE),
                compression="jpeg",
                photometric="ycbcr",
                subsampling=(2, 2),
                description=description,
                metadata=None,
            )


def write_asap(path: Path, tumours: list[Nest], pixels_per_micron: float) -> None:
    """ASAP has no holes. As in CAMELYON, they are outlines in a group of their own."""
    root = Element("ASAP_Annotations")
    annotations, groups = SubElement(root, "Annotations"), SubElement(root, "AnnotationGroups")
    rings = [("Tumor", nest.outline) for nest in tumours]
    rings += [("Exclusion", nest.hole) for nest in tumours if nest.hole is not None]
    for number, (group, ring) in enumerate(rings):
        annotation = SubElement(
            annotations, "Annotation", Name=f"Annotation {number}", Type="Polygon", PartOfGroup=group
        )
        corners = SubElement(annotation, "Coordinates")
        for order, (x, y) in enumerate(ring * pixels_per_micron):
            SubElement(corners, "Coordinate", Order=str(order), X=f"{x:.1f}", Y=f"{y:.1f}")
    for group in dict(rings):
        SubElement(groups, "Group", Name=group, PartOfGroup="None", Color="#64FE2E")
    indent(root, "\t")
    ElementTree(root).write(made(path), encoding="utf-8", xml_declaration=True)


def write_geojson(path: Path, tumours: list[Nest], pixels_per_micron: float) -> None:
    def closed(ring: Array) -> list[list[float]]:
        corners: list[list[float]] = (ring * pixels_per_micron).round(1).tolist()
        return corners + corners[:1]

    properties = {"objectType": "annotation", "classification": {"name": "Tumor", "color": [200, 0, 0]}}
    polygons = [[closed(ring) for ring in (nest.outline, nest.hole) if ring is not None] for nest in tumours]
    features = [
        {"type": "Feature", "geometry": {"type": "Polygon", "coordinates": rings}, "properties": properties}
        for rings in polygons
    ]
    made(path).write_text(json.dumps({"type": "FeatureCollection", "features": features}) + "\n")
