import json
import subprocess

import numpy as np
from PIL import Image

from running import PROJECT

RESIZE_ALL = """
import { readFileSync, writeFileSync } from 'node:fs';
const { resizeRgb } = await import(process.argv[1]);
const results = JSON.parse(process.argv[2]).map((args, at) => resizeRgb(readFileSync(`${at}`), ...args));
results.forEach((pixels, at) => writeFileSync(`${at}`, pixels));
"""


def test_resizing_is_pillows_to_the_bit(tmp_path):
    generator = np.random.default_rng(0)
    # The second and third lie on either side of where Pillow turns its passes round.
    sizes = [[1, 1, 5, 1], [40, 30, 20, 20], [41, 30, 20, 20], [64, 64, 64, 64], [900, 3, 40, 7]]
    sizes += [generator.integers(1, most, 4).tolist() for most in (20, 400) for _ in range(30)]
    cases = [[*size, interpolation] for size in sizes for interpolation in ("bilinear", "bicubic")]
    expected = []
    for index, (height, width, to_height, to_width, interpolation) in enumerate(cases):
        # Much black and white makes the bicubic kernel overshoot.
        pixels = generator.integers(-200, 456, (height, width, 3)).clip(0, 255).astype("uint8")
        pixels.tofile(tmp_path / str(index))
        resized = Image.fromarray(pixels).resize(
            (to_width, to_height), Image.Resampling[interpolation.upper()]
        )
        expected.append(resized.tobytes())
    module = (PROJECT / "dist" / "formats" / "resize.js").as_uri()
    command = ["node", "--input-type=module", "-e", RESIZE_ALL, module, json.dumps(cases)]
    subprocess.run(command, cwd=tmp_path, check=True)
    wrong = [
        case for index, case in enumerate(cases) if (tmp_path / str(index)).read_bytes() != expected[index]
    ]
    assert wrong == []
