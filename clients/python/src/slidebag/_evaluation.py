"""Scores of predictions, and of embeddings. The server works out every number and lays out every table."""

from __future__ import annotations

import json
import os
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, TypedDict, TypeVar, overload

from slidebag._annotations import PatchLabels
from slidebag._calls import ask, camel_case, in_keywords
from slidebag._display import Displayed, Table, data_frame, some_of
from slidebag._errors import warn
from slidebag._filters import Where

if TYPE_CHECKING:
    import pandas
    from typing_extensions import Unpack

    from slidebag._client import Client

WRITTEN = """
  report { tables { title header rows } cautions notes }
  markdown: export(format: MARKDOWN) csv: export(format: CSV) json: export(format: JSON)
"""
ROBUSTNESS = """
  featureSet task index chance reason p followsSite verdict sameClass sameSite
  neighbours samples queries patients sites leftOut { reason names }
"""
# These are about precision, and not about what a number means. The table still shows them.
QUIET = {"FEW_PATIENTS", "FOLDS_DISAGREE"}

Value = TypeVar("Value")
PathLike = str | os.PathLike[str]


class EvaluateKeywords(TypedDict, total=False):
    task: str | None
    split: str | None
    snapshot: str | None
    part: str | None
    cohort: str | None
    where: Where | None
    level: Literal["slide", "specimen", "patient"] | None
    by: str | None
    against: str | None
    positive: str | int | None
    classes: Sequence[str | int] | None
    skip_trained: bool
    resamples: int
    seed: int


class FrocKeywords(TypedDict, total=False):
    rule: Literal["stepwise", "monai"]
    threshold: float | None
    patch_labels: PatchLabels | None
    mpp: float | None
    split: str | None
    part: str | None
    cohort: str | None
    where: Where | None
    skip_trained: bool
    resamples: int
    seed: int


class RobustnessKeywords(TypedDict, total=False):
    task: str | None
    site_attribute: str | None
    neighbours: int
    cohort: str | None
    where: Where | None


class _Result(Displayed, Mapping[str, Value]):
    def __init__(self, data: Mapping[str, Value]) -> None:
        self._data = data

    def __getitem__(self, key: str) -> Value:
        return self._data[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._data)

    def __len__(self) -> int:
        return len(self._data)


class _Fields(_Result[Any]):
    """Its keys are attributes too, in snake case."""

    def __getattr__(self, name: str) -> Any:
        # Copying asks for attributes before there are any.
        if name.startswith("_") or camel_case(name) not in self._data:
            raise AttributeError(name)
        return self._data[camel_case(name)]


class _Written(Displayed):
    _written: Mapping[str, Any]

    def _text(self, key: str, path: PathLike | None) -> str:
        text = f"{self._written[key]}\n"
        if path is not None:
            Path(path).write_text(text, encoding="utf-8", newline="")
        return text

    def to_markdown(self, path: PathLike | None = None) -> str:
        """Rounded tables for a paper, with their notes and warnings. With a path, it is written there too."""
        return self._text("markdown", path)

    def to_csv(self, path: PathLike | None = None) -> str:
        """A row for each number, with all its digits."""
        return self._text("csv", path)

    def to_json(self, path: PathLike | None = None) -> str:
        """What `slidebag evaluate --json` prints."""
        return self._text("json", path)

    def _parts(self) -> list[str | Table]:
        report = self._written["report"]
        parts: list[str | Table] = []
        for table in report["tables"]:
            parts += [table["title"], Table(table["header"], table["rows"])]
        return [*parts, *report["notes"], *(f"warning {in_keywords(each)}" for each in report["cautions"])]


class Evaluation(_Written, _Fields):
    """How good a set of predictions is. It has the keys of `slidebag evaluate --json`."""

    def __init__(self, written: Mapping[str, Any]) -> None:
        super().__init__(json.loads(written["json"]))
        self._written = written

    def to_frame(self) -> pandas.DataFrame:
        """The pooled metrics, with a row for each."""
        return _frame([self]).droplevel("name")


class Comparison(_Written, _Result[Evaluation]):
    """Several evaluations on one task and split, by name."""

    def __init__(self, written: Mapping[str, Any]) -> None:
        evaluations = [Evaluation(each) for each in written["evaluations"]]
        super().__init__({each["name"]: each for each in evaluations})
        self._written = written

    def to_frame(self) -> pandas.DataFrame:
        """The pooled metrics, with a row for each name and metric."""
        return _frame(list(self.values()))


class Froc(_Written, _Fields):
    """How well patch scores find lesions. It has the keys of `slidebag evaluate --froc --json`."""

    def __init__(self, written: Mapping[str, Any]) -> None:
        super().__init__(json.loads(written["json"]))
        self._written = written

    def to_frame(self) -> pandas.DataFrame:
        """The curve, with a row for each threshold."""
        keys = ["threshold", "falsePositivesPerSlide", "sensitivity"]
        rows = [[point[key] for key in keys] for point in self["curve"]]
        return data_frame(rows, ["threshold", "false_positives_per_slide", "sensitivity"])


class Robustness(_Fields):
    """Whether the neighbours of an embedding share its class or its site."""

    def _parts(self) -> list[str | Table]:
        shares = ["undefined" if self[key] is None else f"{self[key]:.3f}" for key in ("index", "chance")]
        counts = ["samples", "patients", "sites", "neighbours"]
        return [
            f'Robustness of "{self["featureSet"]}" on "{self["task"]}"',
            Table(["index", "by chance", *counts], [[*shares, *(self[key] for key in counts)]]),
            in_keywords(self["verdict"]),
            *(
                f"Left out {len(each['names'])}, since {each['reason']}: {some_of(each['names'])}."
                for each in self["leftOut"]
            ),
        ]


def _frame(evaluations: Sequence[Evaluation]) -> pandas.DataFrame:
    ends = ["value", "low", "high"]
    rows = [
        [each["name"], metric, *(estimate[end] for end in ends)]
        for each in evaluations
        for metric, estimate in each["metrics"].items()
    ]
    frame: pandas.DataFrame = data_frame(rows, ["name", "metric", *ends])
    return frame.set_index(["name", "metric"]).astype(float)


@overload
def evaluate(  # type: ignore[overload-overlap]
    client: Client, dataset: str, name: str, **keywords: Unpack[EvaluateKeywords]
) -> Evaluation: ...
@overload
def evaluate(
    client: Client, dataset: str, name: Sequence[str], **keywords: Unpack[EvaluateKeywords]
) -> Comparison: ...
def evaluate(
    client: Client, dataset: str, name: str | Sequence[str], **keywords: Unpack[EvaluateKeywords]
) -> Evaluation | Comparison:
    positive = keywords.get("positive")
    arguments = {**keywords, "dataset": dataset, "positive": None if positive is None else str(positive)}
    result: Evaluation | Comparison
    if isinstance(name, str):
        result = Evaluation(ask(client._api, "evaluation", WRITTEN, name=name, **arguments))
    else:
        selection = f"{WRITTEN} evaluations {{ {WRITTEN} }}"
        result = Comparison(ask(client._api, "comparison", selection, names=list(name), **arguments))
    evaluations = [result] if isinstance(result, Evaluation) else result.values()
    warn(
        in_keywords(warning["message"])
        for each in evaluations
        for warning in each["warnings"]
        if warning["code"] not in QUIET
    )
    return result


def froc(client: Client, dataset: str, name: str, annotation: str, **keywords: Unpack[FrocKeywords]) -> Froc:
    labels = keywords.get("patch_labels")
    arguments = {**keywords, "patch_labels": None if labels is None else str(labels)}
    result = Froc(
        ask(client._api, "froc", WRITTEN, dataset=dataset, name=name, annotation=annotation, **arguments)
    )
    warn(in_keywords(warning["message"]) for warning in result["warnings"])
    return result


def robustness(
    client: Client, dataset: str, feature_set: str, **keywords: Unpack[RobustnessKeywords]
) -> Robustness:
    return Robustness(
        ask(client._api, "robustness", ROBUSTNESS, dataset=dataset, feature_set=feature_set, **keywords)
    )
