"""Pathology encoders by their names in TRIDENT, with the preprocessing that it gives them."""

from dataclasses import dataclass, field
from typing import Any, Literal

Triple = tuple[float, float, float]
Pooling = Literal["default", "class+mean", "stage3"]

IMAGENET = ((0.485, 0.456, 0.406), (0.229, 0.224, 0.225))
HALF = ((0.5, 0.5, 0.5), (0.5, 0.5, 0.5))
OPTIMUS = ((0.707223, 0.578729, 0.703617), (0.211883, 0.230117, 0.177517))
HIBOU = ((0.7068, 0.5755, 0.722), (0.195, 0.2316, 0.1816))


@dataclass(frozen=True)
class Preset:
    source: str
    width: int | None = None
    # Without it, the model's own.
    image: dict[str, Any] | None = None
    pooling: Pooling = "default"
    timm_options: dict[str, Any] = field(default_factory=dict)
    has_swiglu: bool = False
    is_gated: bool = False


def image(
    constants: tuple[Triple, Triple], resize: int = 224, interpolation: str = "bilinear"
) -> dict[str, Any]:
    return {
        "resize": resize,
        "crop": 224,
        "interpolation": interpolation,
        "mean": constants[0],
        "std": constants[1],
    }


LAYER_SCALE = {"init_values": 1e-5}
UNI_2 = {
    **LAYER_SCALE,
    **{"img_size": 224, "patch_size": 14, "depth": 24, "num_heads": 24, "embed_dim": 1536},
    **{"mlp_ratio": 2.66667 * 2, "no_embed_class": True, "reg_tokens": 8},
}
BICUBIC = image(IMAGENET, interpolation="bicubic")

PRESETS = {
    "resnet50": Preset("timm/resnet50.tv_in1k", 1024, image(IMAGENET), "stage3"),
    "resnet50_whole": Preset("timm/resnet50.tv_in1k", 2048, image(IMAGENET, 256)),
    "uni_v1": Preset("MahmoodLab/UNI", 1024, image(IMAGENET), timm_options=LAYER_SCALE, is_gated=True),
    "uni_v2": Preset(
        "MahmoodLab/UNI2-h", 1536, image(IMAGENET), timm_options=UNI_2, has_swiglu=True, is_gated=True
    ),
    "virchow": Preset("paige-ai/Virchow", 2560, BICUBIC, "class+mean", has_swiglu=True, is_gated=True),
    "virchow2": Preset("paige-ai/Virchow2", 2560, BICUBIC, "class+mean", has_swiglu=True, is_gated=True),
    "gigapath": Preset("prov-gigapath/prov-gigapath", 1536, image(IMAGENET, 256, "bicubic"), is_gated=True),
    "hoptimus0": Preset(
        "bioptimus/H-optimus-0", 1536, image(OPTIMUS), timm_options=LAYER_SCALE, is_gated=True
    ),
    "hoptimus1": Preset(
        "bioptimus/H-optimus-1", 1536, image(OPTIMUS), timm_options=LAYER_SCALE, is_gated=True
    ),
    "phikon": Preset("owkin/phikon", 768, image(IMAGENET)),
    "phikon_v2": Preset("owkin/phikon-v2", 1024, image(IMAGENET)),
    "hibou_l": Preset("histai/hibou-L", 1024, image(HIBOU, interpolation="bicubic"), is_gated=True),
    "midnight12k": Preset("kaiko-ai/midnight", 1536, image(HALF)),
    "midnight": Preset("kaiko-ai/midnight", 3072, image(HALF), "class+mean"),
    "lunit-vits8": Preset("1aurent/vit_small_patch8_224.lunit_dino", 384),
}
# AtlasPatch's name for it, by which MOOZY asks for its features.
LUNIT = "lunit_vit_small_patch8_dino"
PRESETS[LUNIT] = PRESETS["lunit-vits8"]
