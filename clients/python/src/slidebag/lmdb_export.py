"""A command that writes a patch set as an LMDB for E2E-ABMILX: python -m slidebag.lmdb_export --help"""

import argparse
import json
import signal
import sys
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

from slidebag._client import connect
from slidebag._errors import SlidebagError, bad_request

FLAGS = {"skip_missing=True": "--skip-missing", "Name a patch_set": "Name a --patch-set"}


def _up_to(most: int) -> Callable[[str], int]:
    def parse(text: str) -> int:
        if not (text.isdecimal() and 1 <= int(text) <= most):
            raise argparse.ArgumentTypeError(f'"{text}" is not a whole number from 1 to {most}')
        return int(text)

    return parse


def _filter(text: str) -> Any:
    try:
        return json.loads(text)
    except ValueError as error:
        raise argparse.ArgumentTypeError(f"it is not JSON ({error})") from None


def _parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="python -m slidebag.lmdb_export",
        description="Writes a patch set from a slidebag server as one LMDB file, in E2E-ABMILX's layout.",
    )
    add = parser.add_argument
    add("--dataset", required=True, help="the dataset's name")
    add("--patch-set", help="the patch set, if there are several")
    add("-o", "--output", type=Path, required=True, help="the file to write, such as patches.lmdb")
    add("--cohort", help="only the slides of this cohort")
    add("--where", type=_filter, help="only the slides that pass this filter, in JSON")
    add("--skip-missing", action="store_true", help="leave out slides whose patches are missing or empty")
    add("--quality", type=_up_to(100), default=80, help="of the JPEGs that have to be encoded (default: 80)")
    add("--resize", type=_up_to(8192), metavar="PIXELS", help="resize each patch to a square of this side")
    add("--url", help="the server (default: SLIDEBAG_URL, or port 4000 of this machine)")
    add("--force", action="store_true", help="replace the file, once the new one is whole")
    return parser.parse_args()


def _export(args: argparse.Namespace) -> str:
    # These need the extra.
    from slidebag._jpegs import JpegMaker
    from slidebag._lmdb_store import new_store, require_free

    require_free(args.output, args.force)
    client = connect(args.url)
    slides = client.patches(
        args.dataset,
        patch_set=args.patch_set,
        cohort=args.cohort,
        where=args.where,
        level="slide",
        skip_missing=args.skip_missing,
        arrays="numpy",
    )._entries
    if not slides:
        raise bad_request("No slide with patches is selected. Check --patch-set, --cohort and --where.")

    maker = JpegMaker(client._api, args.quality, args.resize)
    with new_store(args.output, args.force) as store:
        for number, slide in enumerate(slides, 1):
            name, ((url, count),) = slide.fields["name"], slide.sources
            if not name.isascii():
                warnings.warn(f"ABMILX's keys are ASCII. Those of {name} are written in UTF-8.", stacklevel=1)
            try:
                for jpegs in maker.batches(url, count):
                    store.append(name, jpegs)
            except SlidebagError as error:
                raise SlidebagError(f"Slide {name}: {error}", error.code) from None
            print(f"{number}/{len(slides)} {name}: {count:,}", file=sys.stderr)
    if len(maker.sizes) > 1:
        warnings.warn("The patches differ in size, and ABMILX does not resize. Use --resize.", stacklevel=1)
    total = sum(store.counts.values())
    return (
        f"Wrote {args.output}. Slides: {len(slides):,}. Patches: {total:,}, of which {maker.unchanged:,} "
        f"as stored and {total - maker.unchanged:,} encoded at quality {args.quality}."
    )


def _main() -> None:
    args = _parse_arguments()
    warnings.formatwarning = lambda message, *_, **__: f"warning: {message}\n"
    # A scheduler's stop removes the unfinished file, as Ctrl-C does.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        print(_export(args))
    except ImportError as error:
        raise SystemExit(f'error: {error}. Install the client with its extra "lmdb".') from None
    except KeyboardInterrupt:
        raise SystemExit(f"error: Stopped before {args.output} was written.") from None
    except (SlidebagError, OSError) as error:
        message = str(error)
        for keyword, flag in FLAGS.items():
            message = message.replace(keyword, flag)
        raise SystemExit(f"error: {message}") from None


if __name__ == "__main__":
    _main()
