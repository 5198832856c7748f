import argparse
import re
from pathlib import Path

from slidebag._errors import SlidebagError
from slidebag.export._presets import PRESETS, Preset

MOOZY = "moozy"


def parse_arguments() -> argparse.Namespace:
    presets = "\n".join(
        f"  {name:27} {each.source}{' (gated)' if each.is_gated else ''}" for name, each in PRESETS.items()
    )
    parser = argparse.ArgumentParser(
        prog="python -m slidebag.export",
        description="Exports an image model or MOOZY as an encoder, and checks it against PyTorch.",
        epilog=f"presets, none of which has been run on its weights:\n{presets}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument(
        "model", help="a preset, a name in timm, a Hugging Face repository, a folder, or moozy"
    )
    parser.add_argument("-o", "--output", type=Path, required=True, help="the folder to write")
    parser.add_argument("--name", help="the encoder's name (default: the model's)")
    parser.add_argument(
        "--checkpoint", type=Path, help="for moozy, its weights (default: the package fetches its own)"
    )
    parser.add_argument("--float16", action="store_true", help="export in half precision, for a GPU")
    parser.add_argument(
        "--trust-remote-code", action="store_true", help="let the repository or checkpoint run its own Python"
    )
    parser.add_argument("--force", action="store_true", help="replace an earlier export in the folder")
    args = parser.parse_args()
    if args.model == MOOZY and args.float16:
        parser.error("moozy is exported in float32 only. Leave out --float16.")
    if args.model != MOOZY and args.checkpoint:
        parser.error("--checkpoint is for moozy. For an image model, name its folder in place of the model.")
    return args


def export(args: argparse.Namespace, preset: Preset, name: str) -> str:
    """Says how well the export agrees. The libraries are slow to load and may be absent, so come late."""
    if args.model == MOOZY:
        from slidebag.export._moozy import export_moozy

        error = export_moozy(args.checkpoint, name, args.output, trust_remote_code=args.trust_remote_code)
        return f"the moozy package to {error:.0e} of the vector's length"
    from slidebag.export._loading import load
    from slidebag.export._writing import write

    loaded = load(preset, args.trust_remote_code)
    cosine = write(loaded, name, preset.source, args.output, width=preset.width, float16=args.float16)
    return f"PyTorch to cosine {cosine:.6f}"


def main() -> None:
    args = parse_arguments()
    preset = PRESETS.get(args.model) or Preset(args.model)
    name = args.name or re.sub(r"[^\w.+-]", "-", Path(args.model).name, flags=re.ASCII)
    if (args.output / "model.onnx").exists() and not args.force:
        raise SystemExit(f"error: {args.output / 'model.onnx'} exists. Add --force to replace it.")
    try:
        agreement = export(args, preset, name)
    except ImportError as error:
        also = ", and the package moozy" if args.model == MOOZY else ""
        raise SystemExit(f'error: {error}. Install the client with its extra "export"{also}.') from None
    except (SlidebagError, OSError, RuntimeError, ValueError) as error:
        access = (
            " Ask for access on its Hugging Face page, then run: hf auth login" if preset.is_gated else ""
        )
        raise SystemExit(
            f"error: {preset.source} was not exported: {str(error).strip().splitlines()[0]}{access}"
        ) from None
    print(f"The export agrees with {agreement}. Register it with:")
    print(f"  slidebag encoder add {args.output / 'encoder.json'}")


if __name__ == "__main__":
    main()
