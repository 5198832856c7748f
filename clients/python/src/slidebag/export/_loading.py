"""Loads a pretrained model as a module from images to vectors, with its preprocessing."""

import json
import math
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import torch
from PIL import Image
from torch import Tensor, nn

from slidebag._errors import bad_request
from slidebag.export._presets import Preset

INTERPOLATIONS = {"bilinear": Image.Resampling.BILINEAR, "bicubic": Image.Resampling.BICUBIC}


class Embedding(nn.Module):
    def __init__(self, model: nn.Module, embed: Callable[[Tensor], Tensor]) -> None:
        super().__init__()
        self.model, self.embed = model, embed

    def forward(self, images: Tensor) -> Tensor:
        return self.embed(images)


@dataclass(frozen=True)
class Loaded:
    module: Embedding
    # As in encoder.json.
    image: dict[str, Any]
    # The library's own preprocessing, unless a preset overrules it.
    transform: Callable[[Image.Image], Tensor] | None


def _class_and_mean(tokens: Tensor, special: int) -> Tensor:
    return torch.cat([tokens[:, 0], tokens[:, special:].mean(1)], dim=1)


def _from_timm(preset: Preset, name: str) -> Loaded:
    import timm

    options = dict(preset.timm_options)
    if preset.has_swiglu:
        options.update(mlp_layer=timm.layers.SwiGLUPacked, act_layer=nn.SiLU)
    options.update(
        {"features_only": True, "out_indices": [3]} if preset.pooling == "stage3" else {"num_classes": 0}
    )
    model = timm.create_model(name, pretrained=True, **options)
    embed: Callable[[Tensor], Tensor] = {
        "default": lambda images: model(images),
        "class+mean": lambda images: _class_and_mean(model.forward_features(images), model.num_prefix_tokens),
        "stage3": lambda images: model(images)[0].mean((2, 3)),
    }[preset.pooling]
    if preset.image:
        return Loaded(Embedding(model, embed), preset.image, None)
    config = timm.data.resolve_model_data_config(model)
    size = config["input_size"][-1]
    resize = math.floor(size / config["crop_pct"])
    image = {
        **{key: config[key] for key in ("interpolation", "mean", "std")},
        "resize": [resize, resize] if config.get("crop_mode") == "squash" else resize,
        "crop": size,
    }
    return Loaded(Embedding(model, embed), image, timm.data.create_transform(**config))


def _image_of(processor: Any) -> dict[str, Any]:
    size, crop = (
        processor.size,
        processor.crop_size["height"] if getattr(processor, "do_center_crop", False) else None,
    )
    resize = size.get("shortest_edge") or [size["height"], size["width"]]
    if share := getattr(processor, "crop_pct", None):
        resize, crop = int(resize / share), resize
    names = {int(value): name for name, value in INTERPOLATIONS.items()}
    return {
        "resize": resize,
        "crop": crop,
        "interpolation": names.get(int(processor.resample), str(processor.resample)),
        "mean": processor.image_mean,
        "std": processor.image_std,
    }


def _from_transformers(preset: Preset, trust_remote_code: bool) -> Loaded:
    import transformers

    options = {"trust_remote_code": trust_remote_code}
    model, loading = transformers.AutoModel.from_pretrained(
        preset.source, output_loading_info=True, **options
    )
    # A ViT's pooler is often left at random, and is not used here.
    if missing := sorted(key for key in loading["missing_keys"] if not key.startswith("pooler.")):
        raise bad_request(f"{preset.source} has no weights for {missing[0]}, which would stay random.")

    def embed(images: Tensor) -> Tensor:
        hidden: Tensor = model(pixel_values=images).last_hidden_state
        if hidden.ndim == 4:
            return hidden.mean((2, 3))
        registers = getattr(model.config, "num_register_tokens", 0)
        return _class_and_mean(hidden, 1 + registers) if preset.pooling == "class+mean" else hidden[:, 0]

    if (
        not any(name.endswith("cls_token") for name, _ in model.named_parameters())
        and model.config.model_type != "resnet"
    ):
        raise bad_request(
            f"{preset.source} has no class token, so its pooling is not known. Export it with timm."
        )
    if preset.image:
        return Loaded(Embedding(model, embed), preset.image, None)
    processor = transformers.AutoImageProcessor.from_pretrained(preset.source, **options)
    return Loaded(
        Embedding(model, embed),
        _image_of(processor),
        lambda image: processor(image, return_tensors="pt").pixel_values[0],
    )


def load(preset: Preset, trust_remote_code: bool) -> Loaded:
    """The source is a name in timm, a repository on the Hugging Face hub, or a folder of either library."""
    from huggingface_hub import hf_hub_download

    source, is_folder = preset.source, Path(preset.source).is_dir()
    if "/" not in source and not is_folder:
        return _from_timm(preset, source)
    config = Path(source, "config.json") if is_folder else Path(hf_hub_download(source, "config.json"))
    if "architecture" in json.loads(config.read_text()):
        return _from_timm(preset, f"{'local-dir' if is_folder else 'hf-hub'}:{source}")
    return _from_transformers(preset, trust_remote_code)
