"""Writes models/colour-texture-baseline.onnx. Its bytes are its identity, so they must never change."""

import numpy as np
import onnx
from onnx import numpy_helper, parser

from running import PROJECT

# For each of red, green and blue: the mean, the standard deviation, and a histogram of 8 soft bins.
# Then the mean absolute response of the grey image to four filters, at full size and at a quarter.
GRAPH = """
<ir_version: 8, opset_import: ["" : 17]>
baseline (float[batch, 3, 64, 64] images) => (float[batch, 38] features) {
    mean = GlobalAveragePool(images)
    centred = Sub(images, mean)
    squared = Mul(centred, centred)
    variance = GlobalAveragePool(squared)
    deviation = Sqrt(variance)

    offsets = Conv<group = 3>(images, bin_scale, bin_centre)
    distances = Abs(offsets)
    nearness = Sub(one, distances)
    votes = Relu(nearness)
    histogram = GlobalAveragePool(votes)

    grey = ReduceMean<axes = [1]>(images)
    fine_edges = Conv(grey, filters)
    fine_strength = Abs(fine_edges)
    fine = GlobalAveragePool(fine_strength)
    small = AveragePool<kernel_shape = [4, 4], strides = [4, 4]>(grey)
    coarse_edges = Conv(small, filters)
    coarse_strength = Abs(coarse_edges)
    coarse = GlobalAveragePool(coarse_strength)

    joined = Concat<axis = 1>(mean, deviation, histogram, fine, coarse)
    features = Flatten(joined)
}
"""
SOBEL = np.array([[1, 0, -1], [2, 0, -2], [1, 0, -1]]) / 4
DIAGONAL = np.array([[1, 0, -1], [0, 0, 0], [-1, 0, 1]]) / 2
LAPLACE = np.array([[0, -1, 0], [-1, 4, -1], [0, -1, 0]]) / 4
CONSTANTS = {
    "one": np.array(1),
    "bin_scale": np.full((24, 1, 1, 1), 7),
    "bin_centre": -np.tile(np.arange(8), 3),
    "filters": np.stack([SOBEL, SOBEL.T, DIAGONAL, LAPLACE])[:, None],
}

if __name__ == "__main__":
    model = parser.parse_model(GRAPH)
    model.graph.initializer.extend(
        numpy_helper.from_array(value.astype("float32"), name) for name, value in CONSTANTS.items()
    )
    onnx.checker.check_model(model, full_check=True)
    onnx.save(model, PROJECT / "models" / "colour-texture-baseline.onnx")
