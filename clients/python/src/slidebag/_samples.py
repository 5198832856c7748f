"""Asks the server which samples there are."""

import difflib
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, TypedDict

from slidebag._api import Api
from slidebag._calls import in_keywords
from slidebag._display import some_of
from slidebag._errors import SlidebagError, bad_request
from slidebag._filters import filter_of


class Selection(TypedDict, total=False):
    """Keywords that `bags` and `patches` share. docs/reference/python.md describes them."""

    cohort: str | None
    where: Mapping[str, Any] | None
    names: Sequence[str] | None
    level: Literal["slide", "specimen", "patient"] | None
    text: str | None
    skip_missing: bool
    skip_unlabelled: bool


QUERY = """query(
  $dataset: String!, $task: String, $split: String, $fold: Int, $part: Part, $cohort: String,
  $where: SlideFilter, $featureSet: String, $patchSet: String, $snapshot: String, $level: Level,
  $text: String, $names: [String!], $skipMissing: Boolean, $skipUnlabelled: Boolean, $after: String,
  $withBags: Boolean!
) {
  samples(
    dataset: $dataset, task: $task, split: $split, fold: $fold, part: $part, cohort: $cohort,
    where: $where, featureSet: $featureSet, patchSet: $patchSet, snapshot: $snapshot, level: $level,
    text: $text, names: $names, skipMissing: $skipMissing, skipUnlabelled: $skipUnlabelled,
    first: 2000, after: $after
  ) {
    classes { name } leftOut { reason names } warnings pageInfo { hasNextPage endCursor }
    nodes {
      name patient label time event weight text rows
      url @skip(if: $withBags) bags @include(if: $withBags) { rows url }
    }
  }
}"""

PARTS = {
    "train": "TRAIN",
    "val": "VALIDATION",
    "valid": "VALIDATION",
    "validation": "VALIDATION",
    "test": "TEST",
}
FIELDS = ("name", "patient", "label", "time", "event", "weight", "text")


@dataclass(frozen=True)
class Entry:
    # What an item has beside its tensors.
    fields: dict[str, Any]
    # The URL and row count of its bag, or of the patches of each of its slides.
    sources: list[tuple[str, int]]


@dataclass(frozen=True)
class SampleList:
    entries: list[Entry]
    classes: list[str]
    left_out: dict[str, list[str]]
    # What the user is to be warned of.
    notes: list[str]


class UnknownSampleError(SlidebagError, KeyError):
    # A KeyError would put the message in quotes.
    def __str__(self) -> str:
        return str(self.args[0])


def unknown_sample(name: str, names: Sequence[str], left_out: Mapping[str, Sequence[str]]) -> SlidebagError:
    reasons = [f" It was left out, since {reason}." for reason, some in left_out.items() if name in some]
    near = [f" Did you mean {each}?" for each in difflib.get_close_matches(name, names, 1, 0.8)]
    return UnknownSampleError(f'No sample here is named "{name}".{(reasons or near or [""])[0]}', "NOT_FOUND")


def _entry(node: Mapping[str, Any], has_classes: bool) -> Entry:
    fields = {key: node[key] for key in FIELDS if node[key] is not None}
    # JSON does not tell 2.0 from 2, and a batch must have one type.
    for key in fields.keys() & {"label", "time", "weight"}:
        fields[key] = int(fields[key]) if key == "label" and has_classes else float(fields[key])
    return Entry(fields, [(each["url"], each["rows"]) for each in node.get("bags", [node])])


def _variables(part: str | None, selection: Selection) -> dict[str, Any]:
    if unknown := selection.keys() - Selection.__annotations__.keys():
        raise TypeError(f"unexpected keyword argument '{unknown.pop()}'")
    if part is not None and str(part).lower() not in PARTS:
        raise bad_request(f'part is "{part}". Use "train", "validation" or "test".')
    names, level = selection.get("names"), selection.get("level")
    if isinstance(names, str):
        raise bad_request(f'names must be a list, as in names=["{names}"].')
    if names is not None and not (
        isinstance(names, Collection) and all(isinstance(name, str) for name in names)
    ):
        raise bad_request("names must be a list of text, since 007 is not 7. Read ids with dtype=str.")
    return {
        "part": part and PARTS[part.lower()],
        "where": filter_of(selection.get("where")),
        "names": None if names is None else list(names),
        "level": level and level.upper(),
        "cohort": selection.get("cohort"),
        "text": selection.get("text"),
        "skipMissing": selection.get("skip_missing"),
        "skipUnlabelled": selection.get("skip_unlabelled"),
    }


def list_samples(
    api: Api,
    variables: Mapping[str, Any],
    part: str | None,
    selection: Selection,
    *,
    is_one_of_several: bool = False,
) -> SampleList:
    """With `is_one_of_several`, a name that is in another part is no fault."""
    asked = {**variables, **_variables(part, selection), "withBags": "patchSet" in variables}
    try:
        pages = list(api.pages(QUERY, asked))
    except SlidebagError as error:
        message = (
            str(error)
            .replace("skipMissing", "skip_missing=True")
            .replace("skipUnlabelled", "skip_unlabelled=True")
        )
        raise SlidebagError(
            in_keywords(message).replace("one of the feature sets", "a feature_set"), error.code
        ) from None
    first = pages[0]
    classes = [each["name"] for each in first["classes"]]
    entries = [_entry(node, bool(classes)) for page in pages for node in page["nodes"]]
    left_out = {each["reason"]: each["names"] for each in first["leftOut"]}

    if (names := selection.get("names")) is not None:
        by_name = {entry.fields["name"]: entry for entry in entries}
        explained = {name for some in left_out.values() for name in some}
        absent = [name for name in names if name not in by_name and name not in explained]
        if absent and not is_one_of_several:
            if not selection.get("skip_missing"):
                message = f"Not in this part, cohort or filter: {some_of(absent)}. Pass skip_missing=True."
                raise SlidebagError(message, "INCOMPLETE_SAMPLES")
            left_out["they are not in this part, cohort or filter"] = absent
        entries = [by_name[name] for name in names if name in by_name]

    notes = [f"Left out {len(some)}, since {reason}: {some_of(some)}." for reason, some in left_out.items()]
    return SampleList(entries, classes, left_out, [*first["warnings"], *notes])
