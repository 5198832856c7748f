"""What a model is trained on, as the server has it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypedDict

from slidebag._api import Api
from slidebag._calls import Typed, ask, every_node
from slidebag._errors import SlidebagError, bad_request
from slidebag._uploads import Kind

SET_FIELDS = "name level encoder width geometry { patchSize { value } magnification { value } }"


class Description(TypedDict, total=False):
    """What a model's file is to say. docs/reference/predictions.md describes these keywords."""

    task: str | None
    split: str | None
    fold: int | None
    trained_on: Sequence[str]
    feature_set: str | None
    kind: Kind | None
    classes: Sequence[Any] | None
    attention_axes: Sequence[str] | None


@dataclass(frozen=True)
class Goal:
    # CLASSES, NUMBER or SURVIVAL.
    kind: str
    # Of a saved task. An attribute has none.
    level: str | None


def goal_of(api: Api, dataset: str, task: str) -> Goal:
    saved = ask(api, "task", "definition { kind level }", dataset=dataset, name=task)
    return Goal(**saved["definition"]) if saved else Goal("CLASSES", None)


def split_of(api: Api, dataset: str, name: str) -> Any:
    """Its level, and the names in each part of each fold."""
    if split := ask(api, "split", "level folds { train validation test }", dataset=dataset, name=name):
        return split
    raise SlidebagError(
        f'The dataset "{dataset}" has no split "{name}". Make it with study.split.', "NOT_FOUND"
    )


def _named(sets: list[Any], name: str) -> list[Any]:
    """As on the server, the last part of a name is enough."""
    exact = [each for each in sets if each["name"] == name]
    return exact or [each for each in sets if each["name"].endswith(f"/{name}")]


def feature_set_of(api: Api, dataset: str, name: str | None) -> Any:
    """Without a name, the one that `bags` serves: the only set, or else the only one of patch features."""
    sets = every_node(api, "featureSets", SET_FIELDS, where=Typed("FeatureSetFilter", {"dataset": dataset}))
    usual = sets if len(sets) == 1 else [each for each in sets if each["level"] in ("PATCH", "REGION")]
    fitting = usual if name is None else _named(sets, name)
    if len(fitting) == 1:
        return fitting[0]
    if name is not None and fitting:
        several = ", ".join(each["name"] for each in fitting)
        raise bad_request(f'"{name}" fits several feature sets. Name one: {several}.')
    known = ", ".join(each["name"] for each in sets) or "none"
    if name is None and sets:
        raise bad_request(f"Name a feature_set: {known}.")
    wanted = "" if name is None else f' "{name}"'
    raise SlidebagError(f'The dataset "{dataset}" has no feature set{wanted}. It has: {known}.', "NOT_FOUND")
