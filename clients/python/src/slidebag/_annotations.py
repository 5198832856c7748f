"""Coverage by a class of annotations, and the rows that it keeps."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Literal, TypedDict
from urllib.parse import urlencode

from slidebag._api import Api
from slidebag._calls import Typed, every_node
from slidebag._display import some_of
from slidebag._errors import SlidebagError, bad_request
from slidebag._samples import SampleList

PatchLabels = float | Literal["touch", "snuffy"]


class AnnotationKeywords(TypedDict, total=False):
    annotation: str | None
    min_coverage: float | None
    max_coverage: float | None
    patch_labels: PatchLabels | None


def annotation_query(
    annotation: str | None,
    min_coverage: float | None,
    max_coverage: float | None,
    patch_labels: PatchLabels | None,
) -> dict[str, str]:
    given = {"minCoverage": min_coverage, "maxCoverage": max_coverage, "patchLabels": patch_labels}
    if annotation is None:
        if any(value is not None for value in given.values()):
            raise bad_request('Coverage and patch labels need a class, such as annotation="Tumor".')
        return {}
    shares = [min_coverage, max_coverage, None if patch_labels in ("touch", "snuffy") else patch_labels]
    if not all(share is None or (not isinstance(share, bool | str) and 0 <= share <= 1) for share in shares):
        raise bad_request('A coverage lies from 0 to 1, and patch_labels is a coverage, "touch" or "snuffy".')
    return {
        "annotation": annotation,
        **{key: str(value) for key, value in given.items() if value is not None},
    }


def keeps_rows(query: Mapping[str, str]) -> bool:
    return "minCoverage" in query or "maxCoverage" in query


def noting_unannotated(api: Api, dataset: str, samples: SampleList, query: Mapping[str, str]) -> SampleList:
    """A misspelt class fails here, and not at the first bag."""
    if not query:
        return samples
    name = query["annotation"]
    named = {"names": [entry.fields["name"] for entry in samples.entries]}
    where = {
        "dataset": dataset,
        "not": {"annotatedFor": name},
        "or": [named, {"specimen": named}, {"patient": named}],
    }
    names = [each["name"] for each in every_node(api, "slides", "name", where=Typed("SlideFilter", where))]
    note = (
        f"No annotation file for {len(names)} of the slides, so their coverage by {name} is 0: "
        f'{some_of(names)}. If they are unannotated and not normal, add where={{"annotatedFor": "{name}"}}.'
    )
    return replace(samples, notes=[*samples.notes, note]) if names else samples


def with_kept_patches(api: Api, samples: SampleList, query: Mapping[str, str]) -> SampleList:
    """Patches are drawn by their counts, so those must be of the kept rows. A sample may keep none."""
    if not query:
        return samples

    def kept(name: str, url: str, rows: int) -> tuple[str, int]:
        url = f"{url}{'&' if '?' in url else '?'}{urlencode(query)}"
        if not keeps_rows(query):
            return url, rows
        try:
            return url, len(api.fetch(url.replace("/v1/patches/", "/v1/coverage/", 1), False).arrays["rows"])
        except SlidebagError as error:
            raise SlidebagError(f"Patches of {name}: {error}", error.code) from None

    entries = [
        replace(entry, sources=[kept(entry.fields["name"], *source) for source in entry.sources])
        for entry in samples.entries
    ]
    empty = [entry.fields["name"] for entry in entries if not any(rows for _, rows in entry.sources)]
    if not empty:
        return replace(samples, entries=entries)
    reason = "none of their patches has that coverage"
    return replace(
        samples,
        entries=[entry for entry in entries if any(rows for _, rows in entry.sources)],
        left_out={**samples.left_out, reason: empty},
        notes=[*samples.notes, f"Left out {len(empty)}, since {reason}: {some_of(empty)}."],
    )
