"""Importing a path, and what came of it."""

import os
from collections.abc import Mapping, Sequence
from typing import Any, Literal, TypedDict

from slidebag._api import Api
from slidebag._calls import camel_case, in_keywords, run_job
from slidebag._display import Displayed, Table, some_of
from slidebag._progress import progress_bar

PathLike = str | os.PathLike[str]


class TableOptions(TypedDict, total=False):
    patient_column: str
    specimen_column: str
    slide_column: str
    site_column: str
    bag_column: str
    label_column: str
    columns: Sequence[str]
    drop_columns: Sequence[str]
    text_columns: Sequence[str]
    patient_attributes: Sequence[str]
    specimen_attributes: Sequence[str]
    slide_attributes: Sequence[str]
    missing: Sequence[str]
    sheet: str
    decimal: Literal[".", ","]
    date_order: Literal["dmy", "mdy"]


class TensorOptions(TypedDict, total=False):
    features_key: str
    coords_key: str
    ids_key: str
    rows: Literal["patches", "regions", "slides"]
    slide_from: Literal["file", "folder", "key"]
    position_columns: int
    layer: int
    patch_side: str
    coords_unit: str


class ImportOptions(TableOptions, TensorOptions, total=False):
    """The flags of `slidebag import`."""

    layout: str
    name: str
    encoding: str
    merge_groups: Sequence[str]
    cut_groups: Sequence[str]
    prune: bool
    follow_symlinks: bool
    allow: Sequence[PathLike]


SUMMARY = """summary {
  dataset path found new changed unchanged gone slideFiles texts cohorts
  featureSets { name count width } patchSets { name count width } scoreSets { name count width }
  annotations { files classes { name slides merged cut } }
  table { rows notes columns { name level role type missing example } }
  join { matched featuresWithoutRow rowsWithoutFeatures { row name suggestions } }
  assumptions { message count example } problems { severity code path message }
  skipped { path reason } unread { kind count example remedy }
}"""
KINDS_OF_SET = {"featureSets": "features", "patchSets": "patches", "scoreSets": "scores"}


class ImportReport(Displayed):
    """`summary` is GraphQL's ImportSummary."""

    def __init__(self, summary: Mapping[str, Any]) -> None:
        self.summary = summary
        self.dataset: str = summary["dataset"]
        self.found: int = summary["found"]
        self.new: int = summary["new"]
        self.changed: int = summary["changed"]
        self.gone: int = summary["gone"]

    def concerns(self) -> list[str]:
        """What could make a run wrong. It is said aloud, since nobody need look at the report."""
        return [f"{self.summary['path']}: {note}" for note in self._notes()]

    def _notes(self) -> list[str]:
        join = self.summary["join"] or {}
        rows = [
            row["name"]
            + (f" (did you mean {' or '.join(row['suggestions'])}?)" if row["suggestions"] else "")
            for row in sorted(join.get("rowsWithoutFeatures", []), key=lambda row: not row["suggestions"])
        ]
        lacking = join.get("featuresWithoutRow", [])
        problems: dict[str, list[Any]] = {}
        for problem in self.summary["problems"]:
            problems.setdefault(problem["code"], []).append(problem)
        notes = [
            rows
            and (lacking or join["matched"])
            and f"No features for {len(rows)} of its rows: {some_of(rows)}.",
            lacking and f"No row for {len(lacking)} with features: {some_of(lacking)}.",
            *(
                f"Assumed for {each['count']} of its files, such as {each['example']}: {each['message']}"
                for each in self.summary["assumptions"] or []
            ),
            *(
                f"{len(same)} × {code}, such as {same[0]['path']}: {same[0]['message']}"
                for code, same in problems.items()
            ),
        ]
        return [in_keywords(note) for note in notes if note]

    def _parts(self) -> list[str | Table]:
        summary, table = self.summary, self.summary["table"] or {}
        sets = [
            [kind, each["name"], each["count"], each["width"]]
            for key, kind in KINDS_OF_SET.items()
            for each in summary[key]
        ]
        columns = [
            [
                each["name"],
                f"{each['level'].lower()} {each['role']}",
                each["type"],
                each["missing"],
                each["example"],
            ]
            for each in table.get("columns", [])
        ]
        unread = [
            [each["count"], each["kind"], each["example"], each["remedy"]] for each in summary["unread"] or []
        ]
        classes = [
            [each["name"], each["slides"], ", ".join(each["merged"]), ", ".join(each["cut"])]
            for each in (summary["annotations"] or {}).get("classes", [])
        ]
        counts = f"found {self.found}, new {self.new}, changed {self.changed}, gone {self.gone}"
        return [
            f"{summary['path']}: {counts}",
            Table(["kind", "set", "count", "width"], sets),
            Table(["class", "slides", "with", "without"], classes),
            Table(["column", "read as", "type", "missing", "example"], columns),
            Table(["not read", "kind", "example", "remedy"], unread),
            Table(["passed over", "reason"], [[each["path"], each["reason"]] for each in summary["skipped"]]),
            *map(in_keywords, table.get("notes") or []),
            *self._notes(),
        ]


def path_for(api: Api, path: PathLike) -> str:
    """A server that runs elsewhere has its own folders."""
    return os.path.abspath(os.path.expanduser(path)) if api.transport.is_local else os.fspath(path)


def import_path(
    api: Api,
    path: PathLike,
    dataset: str | None,
    options: ImportOptions,
    *,
    progress: bool,
    dry_run: bool = False,
) -> ImportReport:
    if unknown := options.keys() - ImportOptions.__annotations__.keys():
        raise TypeError(f"unexpected keyword argument '{unknown.pop()}'")
    rest: dict[str, Any] = dict(options)
    table, tensors = (
        {camel_case(key): rest.pop(key) for key in kind.__annotations__ if key in rest} or None
        for kind in (TableOptions, TensorOptions)
    )
    if allowed := rest.get("allow"):
        folders = [allowed] if isinstance(allowed, str | os.PathLike) else allowed
        rest["allow"] = [path_for(api, folder) for folder in folders]
    where = {"path": path_for(api, path), "dataset": dataset, "dry_run": dry_run or None}
    title = f"Importing {os.path.basename(os.path.normpath(path))}"
    with progress_bar(title, "files", is_shown=progress) as on_progress:
        arguments = {**where, **rest, "table": table, "tensors": tensors}
        return ImportReport(run_job(api, "importPath", SUMMARY, arguments, on_progress)["summary"])
