"""Traces the networks of the moozy package, and sets them into the graph of moozy.onnxtxt."""

from importlib import resources
from typing import Any
from unittest import mock

import onnx
import onnx.inliner
import torch
from moozy.models.moozy_slide_encoder import ALiBi2D
from torch import Tensor, nn

from slidebag.export._onnx import quiet_exporter

DOMAIN, OPSET = "slidebag", 20


class _SlideEncoder(nn.Module):
    """The package's own forward branches on its input's values, which cannot be traced. Its layers can."""

    def __init__(self, encoder: Any) -> None:
        super().__init__()
        self.encoder = encoder

    def _attend(
        self, queries: Tensor, keys: Tensor, values: Tensor, *, attn_mask: Tensor, dropout_p: float
    ) -> Tensor:
        scaled, slopes = queries[0] * queries.shape[-1] ** -0.5, self.encoder.pos_bias.slopes.view(-1, 1, 1)
        return torch.onnx.ops.symbolic(
            f"{DOMAIN}::DistanceAttention",
            (scaled, keys[0], values[0], attn_mask, slopes),
            dtype=scaled.dtype,
            shape=scaled.shape,
            version=1,
        )[None]

    def forward(self, features: Tensor, cells: Tensor) -> Tensor:
        encoder = self.encoder
        leading = [each[0] for each in (encoder.cls_token, encoder.register_tokens) if each is not None]
        tokens = torch.cat([*leading, encoder.input_proj(features)])[None]
        placed = torch.cat([cells, cells.new_ones(cells.shape[0], 1)], dim=1)
        places = torch.cat([cells.new_zeros(sum(map(len, leading)), 3), placed])
        # A block hands its bias to attention. Here the places travel that way, so no (N, N) bias is made.
        with (
            mock.patch.object(ALiBi2D, "build_bias", lambda *_, **__: places),
            mock.patch.object(nn.functional, "scaled_dot_product_attention", self._attend),
        ):
            for block in encoder.blocks:
                tokens = block(tokens, positions=places)
        vector: Tensor = encoder.norm(tokens[0, 0])
        return vector


def _traced(module: nn.Module, name: str, *widths: int) -> onnx.GraphProto:
    """Each input is (N, width), for any N."""
    with quiet_exporter():
        program = torch.onnx.export(
            module.eval(),
            tuple(torch.ones(7, width) for width in widths),
            dynamic_shapes=[{0: torch.export.Dim.DYNAMIC} for _ in widths],
            opset_version=OPSET,
            dynamo=True,
            verbose=False,
        )
    assert program is not None
    return onnx.compose.add_prefix_graph(program.model_proto.graph, f"{name}.", inplace=True)


def patient_graph(model: Any) -> onnx.ModelProto:
    encoder = model.slide_encoder
    parts = {
        "SlideEncoder": _traced(_SlideEncoder(encoder), "slide", encoder.feat_dim, 2),
        "CaseEncoder": _traced(model.case_transformer, "case", encoder.d_model),
    }
    whole = onnx.parser.parse_model(resources.files(__package__).joinpath("moozy.onnxtxt").read_text())
    nodes = [*whole.graph.node]
    nodes += [inner for node in nodes for attribute in node.attribute for inner in attribute.g.node]
    for name, part in parts.items():
        # A function holds no weights, so its caller passes them.
        weights = [each.name for each in part.initializer]
        inputs, outputs = [each.name for each in part.input], [each.name for each in part.output]
        whole.functions.append(
            onnx.helper.make_function(DOMAIN, name, inputs + weights, outputs, part.node, whole.opset_import)
        )
        next(node for node in nodes if node.op_type == name).input.extend(weights)
    whole = onnx.inliner.inline_local_functions(whole)
    for part in parts.values():
        whole.graph.initializer.extend(part.initializer)
    return whole
