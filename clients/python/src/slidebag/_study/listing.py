"""What a study has, as tables."""

from __future__ import annotations

import json
from collections.abc import Mapping
from functools import reduce
from typing import TYPE_CHECKING, Any

from slidebag._api import Api
from slidebag._calls import Typed, ask, every_node
from slidebag._display import Table, data_frame, some_of
from slidebag._errors import SlidebagError, warn
from slidebag._samples import PARTS as PART_NAMES
from slidebag._samples import list_samples
from slidebag._study.reports import PARTS

if TYPE_CHECKING:
    import pandas

# For each list, its filter's type, and the path to each column's value.
LISTS = {
    "featureSets": (
        "FeatureSetFilter",
        {"name": "name", "level": "level", "encoder": "encoder", "width": "width", "bags": "bags.totalCount"},
    ),
    "patchSets": ("NameFilter", {"name": "name", "patch_size": "patchSize", "slides": "slides.totalCount"}),
    "tasks": (
        "NameFilter",
        {
            "name": "name",
            "kind": "definition.kind",
            "level": "definition.level",
            "attribute": "definition.attribute",
        },
    ),
    "splits": (
        "NameFilter",
        {
            "name": "name",
            "level": "level",
            "folds": "foldCount",
            "method": "origin.method",
            "stratify": "origin.stratify",
        },
    ),
    "snapshots": (
        "NameFilter",
        {
            **{
                "name": "name",
                "task": "origin.task",
                "split": "origin.split",
                "feature_set": "origin.featureSet",
            },
            **{"samples": "origin.sampleCount", "created": "createdAt", "id": "id"},
        },
    ),
    "problems": (
        "ProblemFilter",
        {"severity": "severity", "code": "code", "path": "path", "message": "message"},
    ),
}
ENUM_COLUMNS = {"level", "kind", "method", "severity"}
SHOWN_LISTS = {"featureSets": "feature set", "patchSets": "patch set", "tasks": "task", "splits": "split"}


def _table(api: Api, dataset: str, kind: str) -> Table:
    filter_type, columns = LISTS[kind]
    fields = " ".join(path.replace(".", " { ") + " }" * path.count(".") for path in columns.values())
    nodes = every_node(api, kind, fields, where=Typed(filter_type, {"dataset": dataset}))

    def cell(node: Any, column: str) -> Any:
        value = reduce(lambda inner, key: inner[key], columns[column].split("."), node)
        return value.lower() if column in ENUM_COLUMNS else value

    return Table(list(columns), [[cell(node, column) for column in columns] for node in nodes])


def listed(api: Api, dataset: str, kind: str) -> pandas.DataFrame:
    table = _table(api, dataset, kind)
    return data_frame(table.rows, table.columns)


def none_named(api: Api, dataset: str, what: str, name: str) -> SlidebagError:
    others = some_of([str(row[0]) for row in _table(api, dataset, f"{what}s").rows]) or "none"
    advice = f' Make it with: study.split("{name}", folds=5)' if what == "split" else ""
    return SlidebagError(
        f'The dataset "{dataset}" has no {what} "{name}". It has: {others}.{advice}', "NOT_FOUND"
    )


def overview(api: Api, dataset: str) -> list[str | Table]:
    kinds = ["patients", "slides", "problems"]
    fields = (
        " ".join(f"{kind} {{ totalCount }}" for kind in kinds)
        + " attributeKeys { totalCount nodes { name } }"
    )
    found = ask(api, "dataset", fields, name=dataset)
    attributes = list(dict.fromkeys(each["name"] for each in found["attributeKeys"]["nodes"]))
    counts = [*(found[kind]["totalCount"] for kind in kinds), some_of(attributes)]
    tables = {title: _table(api, dataset, kind) for kind, title in SHOWN_LISTS.items()}
    return [
        f'Study "{dataset}"',
        Table([*kinds, "attributes"], [counts]),
        *(Table([title, *table.columns[1:]], table.rows) for title, table in tables.items()),
    ]


def neighbours(api: Api, dataset: str, arguments: Mapping[str, Any]) -> pandas.DataFrame:
    fields = "nodes { name distance isStale bag { patient { name } } }"
    rows = [
        [each["name"], each["bag"]["patient"]["name"], each["distance"], each["isStale"]]
        for each in ask(api, "similar", fields, dataset=dataset, **arguments)["nodes"]
    ]
    return data_frame(rows, ["name", "patient", "distance", "is_stale"])


def _places(api: Api, dataset: str, keywords: Mapping[str, Any]) -> list[tuple[int | None, str | None]]:
    """The folds and parts that were asked for, which is all of them unless the keywords name one."""
    kind = "snapshot" if keywords.get("snapshot") is not None else "split"
    fold, part, name = keywords.get("fold"), keywords.get("part"), keywords.get(kind)
    if name is None:
        return [(fold, part)]
    fields = "manifest" if kind == "snapshot" else "folds { train validation test }"
    found = ask(api, kind, fields, dataset=dataset, name=name)
    if not found:
        raise none_named(api, dataset, kind, name)
    folds = (json.loads(found["manifest"])["content"] if kind == "snapshot" else found).get("folds", [])
    side = part and PART_NAMES.get(str(part).lower(), part).lower()
    places: list[tuple[int | None, str | None]] = [
        (index, each)
        for index, members in enumerate(folds)
        for each in PARTS
        if members[each] and fold in (None, index) and side in (None, each)
    ]
    # The server says what is wrong with a fold or part that the split lacks.
    return places or [(0 if folds and fold is None else fold, part)]


def samples(api: Api, dataset: str, keywords: Mapping[str, Any]) -> pandas.DataFrame:
    renamed = {"task": "task", "split": "split", "snapshot": "snapshot", "feature_set": "featureSet"}
    variables = {"dataset": dataset, **{name: keywords.get(key) for key, name in renamed.items()}}
    selection: Any = {key: value for key, value in keywords.items() if key not in {*renamed, "fold", "part"}}
    places = _places(api, dataset, keywords)
    rows, notes = [], []
    for fold, part in places:
        found = list_samples(
            api, {**variables, "fold": fold}, part, selection, is_one_of_several=bool(places[1:])
        )
        # A filter may leave nobody in one part of several.
        notes += found.notes if found.entries or found.left_out or not places[1:] else []
        for entry in found.entries:
            label = entry.fields.get("label")
            named = {"class": found.classes[label]} if found.classes and label is not None else {}
            place = {} if fold is None else {"fold": fold, "part": part}
            rows.append({**entry.fields, **named, "rows": sum(count for _, count in entry.sources), **place})
    warn(notes)
    order = ["name", "patient", "fold", "part", "label", "class", "time", "event", "rows"]
    # Reports would end up in every saved notebook, so they come only when asked for.
    order += ["text"] if keywords.get("text") else []
    present = {"name", "patient", "rows", *(key for row in rows for key in row)}
    return data_frame(rows, [column for column in order if column in present])
