"""Deep Zoom, against openslide-python's generator."""

import io
import os
from xml.etree import ElementTree

import numpy as np
import openslide
import pytest
import tifffile
from openslide.deepzoom import DeepZoomGenerator
from PIL import Image

READERS = pytest.mark.parametrize("reader", ["", "none"], ids=["OpenSlide", "sharp"])
# Below it, a level has so few pixels that the treatment of its edge decides.
LEAST_COMPARED_LEVEL = 4
APERIO = "Aperio Image Library\nsynthetic|AppMag = 40|MPP = 0.25"


def synthetic(width, height):
    """Waves of several lengths, so that a tile from the wrong place differs at every level."""
    y, x = np.ogrid[:height, :width]
    waves = [np.sin(x / length) * np.cos(y / (1.3 * length)) for length in (9, 70, 400)]
    channels = [128 + 60 * waves[1] + 40 * waves[0], 128 + 60 * waves[2] + 40 * waves[0], 128 + 40 * waves[0]]
    return Image.fromarray(np.stack(channels, -1).astype("uint8"))


def write(path, picture, downsamples, **options):
    with tifffile.TiffWriter(path) as file:
        for downsample in downsamples:
            width, height = (side // downsample for side in picture.size)
            level = np.asarray(picture.resize((width, height), Image.BOX))
            file.write(level, tile=(240, 240), metadata=None, subfiletype=int(downsample > 1), **options)
    return path


def tiles_of(client, name):
    (slide,) = client.nodes("slides", "file { deepZoomUrl }", f'name: "{name}"')
    url = slide["file"]["deepZoomUrl"]
    return url, lambda level, column, row: f"{url.removesuffix('.dzi')}_files/{level}/{column}_{row}.jpeg"


def status_of(client, path):
    client.connection.request("GET", path)
    response = client.connection.getresponse()
    response.read()
    return response.status


def as_jpeg(picture):
    picture.save(encoded := io.BytesIO(), "JPEG", quality=85)
    return Image.open(encoded)


def compare(client, path):
    """The greatest mean difference of a tile at full size, and below it, where the two resize differently."""
    url, tile_url = tiles_of(client, path.stem)
    ours = ElementTree.fromstring(client.get(url))
    worst = {True: 0.0, False: 0.0}
    with openslide.OpenSlide(path) as slide:
        zoom = DeepZoomGenerator(slide, int(ours.get("TileSize")), int(ours.get("Overlap")))
        theirs = ElementTree.fromstring(zoom.get_dzi("jpeg"))
        assert [(each.tag, each.attrib) for each in ours.iter()] == [
            (each.tag, each.attrib) for each in theirs.iter()
        ]
        assert status_of(client, tile_url(zoom.level_count, 0, 0)) == 404
        for level, (columns, rows) in enumerate(zoom.level_tiles):
            assert status_of(client, tile_url(level, columns, 0)) == 404
            assert status_of(client, tile_url(level, 0, rows)) == 404
            for address in np.ndindex(columns, rows):
                tile = Image.open(io.BytesIO(client.get(tile_url(level, *address))))
                assert tile.size == zoom.get_tile_dimensions(level, address)
                if level < LEAST_COMPARED_LEVEL:
                    continue
                # The generator keeps the proportions of what it read, and may miss its own size by a pixel.
                expected = as_jpeg(zoom.get_tile(level, address).resize(tile.size))
                difference = np.abs(np.asarray(tile, int) - np.asarray(expected)).mean()
                is_full_size = level == zoom.level_count - 1
                worst[is_full_size] = max(worst[is_full_size], difference)
    return worst[True], worst[False]


@pytest.fixture(scope="module")
def slides(tmp_path_factory):
    folder, picture = tmp_path_factory.mktemp("slides"), synthetic(2303, 1531)
    return [
        write(folder / "pyramid.svs", picture, [1, 4, 16], compression="jpeg", description=APERIO),
        write(folder / "flat.tif", picture, [1], compression="zlib"),
        write(folder / "gap.tif", picture, [1, 32], compression="zlib"),
        write(folder / "alpha.tif", picture.convert("RGBA"), [1, 2], compression="zlib"),
    ]


@READERS
def test_levels_tiles_and_pixels(slides, serve, monkeypatch, reader):
    monkeypatch.setenv("SLIDEBAG_OPENSLIDE", reader)
    client = serve(slides[0].parent, "--dataset", "d")
    for path in slides:
        full_size, reduced = compare(client, path)
        assert full_size == 0 and reduced < 7, path.name


@READERS
def test_a_real_slide(real, serve, monkeypatch, reader):
    monkeypatch.setenv("SLIDEBAG_OPENSLIDE", reader)
    path = real / "wsi" / "CMU-1-Small-Region.svs"
    full_size, reduced = compare(serve(path, "--dataset", "d"), path)
    assert full_size == 0 and reduced < 4


def test_a_slide_without_a_pyramid_is_decoded_once_for_its_coarse_tiles(tmp_path, serve):
    path = write(tmp_path / "flat.tif", synthetic(4200, 2100), [1], compression="zlib")
    client = serve(path, "--dataset", "d")
    _, tile_url = tiles_of(client, "flat")
    client.get(tile_url(8, 0, 0))
    # Wiping the pixels behind the server's back shows who still reads them.
    with tifffile.TiffFile(path) as file:
        offsets = file.pages[0].dataoffsets
    before = path.stat()
    with path.open("r+b") as file:
        for offset in offsets:
            file.seek(offset)
            file.write(bytes(16))
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert [status_of(client, tile_url(level, 0, 0)) for level in (0, 9, 11, 13)] == [200, 200, 200, 409]
