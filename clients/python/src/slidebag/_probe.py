"""A linear baseline on pooled features, fitted in each fold."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from numbers import Real
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from slidebag._datasets import Bags
from slidebag._errors import SlidebagError, bad_request, warn
from slidebag._linear import Array, Predictor, fit_classes, fit_numbers, fit_survival, linear_models
from slidebag._progress import progress_bar
from slidebag._samples import Selection
from slidebag._training import Goal, feature_set_of, goal_of, split_of
from slidebag._uploads import Kind

if TYPE_CHECKING:
    from slidebag._client import Client

Pooling = Literal["mean", "max", "mean-std"]

POOLINGS: dict[str, Callable[[Any], Any]] = {
    "mean": lambda rows: rows.mean(0, dtype=np.float64),
    "max": lambda rows: rows.max(0).astype(np.float64),
    "mean-std": lambda rows: np.concatenate([rows.mean(0, dtype=np.float64), rows.std(0, dtype=np.float64)]),
}
KINDS: dict[str, Kind] = {"CLASSES": "classes", "NUMBER": "number", "SURVIVAL": "risk"}
MODELS = {"CLASSES": "logistic regression", "NUMBER": "ridge regression", "SURVIVAL": "Cox regression"}
READING_THREADS = 4
LONGEST_NAME = 64


@dataclass(frozen=True)
class Recipe:
    task: str
    split: str
    pooling: Pooling
    c: float
    standardize: bool
    selection: Selection


@dataclass(frozen=True)
class Pooled:
    names: list[str]
    vectors: Array
    # The label, or the time and event, of each.
    targets: list[dict[str, Any]]
    classes: list[str]


class Pooler:
    """Reads each bag once, however many folds have it."""

    def __init__(self, pooling: Pooling, on_read: Callable[[int], None]) -> None:
        self._pool, self._on_read = POOLINGS[pooling], on_read
        self._vectors: dict[str, Array] = {}

    def pooled(self, bags: Bags) -> Pooled:
        # A fold may have only some of a patient's slides, so a name does not tell the bag.
        keys = [entry.sources[0][0] for entry in bags._entries]
        unread = [index for index, key in enumerate(keys) if key not in self._vectors]
        with ThreadPoolExecutor(READING_THREADS) as threads:
            for index, vector in zip(
                unread, threads.map(lambda at: self._read(bags, at), unread), strict=True
            ):
                self._vectors[keys[index]] = vector
                self._on_read(len(self._vectors))
        vectors = np.array([self._vectors[key] for key in keys])
        return Pooled(bags.names, vectors, [entry.fields for entry in bags._entries], bags.classes)

    def _read(self, bags: Bags, index: int) -> Array:
        bag = bags[index]
        vector: Array = self._pool(np.atleast_2d(bag["features"]))
        if not np.isfinite(vector).all():
            message = f"Bag {bag['name']} holds NaN or infinity. study.check() finds all such bags."
            raise SlidebagError(f"{message} Then pass skip_missing=True to leave them out.", "NON_FINITE")
        return vector


def _fit(train: Pooled, goal: Goal, recipe: Recipe) -> Predictor:
    if not train.names:
        raise bad_request("Its training part has no samples. Widen the filter.")
    mean, deviation = train.vectors.mean(0), train.vectors.std(0)

    def scaled(vectors: Array) -> Array:
        return (vectors - mean) / np.where(deviation > 1e-12, deviation, 1) if recipe.standardize else vectors

    def column(key: str) -> list[Any]:
        return [target[key] for target in train.targets]

    if goal.kind == "SURVIVAL":
        predict = fit_survival(scaled(train.vectors), column("time"), column("event"), recipe.c)
    elif goal.kind == "NUMBER":
        predict = fit_numbers(scaled(train.vectors), column("label"), recipe.c)
    else:
        predict = fit_classes(scaled(train.vectors), column("label"), len(train.classes), recipe.c)
    return lambda vectors: predict(scaled(vectors))


def _predict_fold(parts: dict[str, Pooled], fold: int, goal: Goal, recipe: Recipe) -> dict[str, Array]:
    train = parts["train"]
    try:
        predict = _fit(train, goal, recipe)
    except SlidebagError as error:
        raise SlidebagError(f'Fold {fold} of "{recipe.split}": {error}', error.code) from None
    if goal.kind == "CLASSES":
        learnt = {target["label"] for target in train.targets}
        held = {target["label"] for each in parts.values() for target in each.targets}
        warn(f'Fold {fold} has no "{train.classes[label]}" to learn from.' for label in sorted(held - learnt))
    held_out = [each for part, each in parts.items() if part != "train" and each.names]
    return {
        name: row for each in held_out for name, row in zip(each.names, predict(each.vectors), strict=True)
    }


def _probe_set(
    client: Client, dataset: str, name: str, feature_set: str, recipe: Recipe, *, progress: bool
) -> None:
    """Stores nothing until every fold has been fitted."""
    task, split = recipe.task, recipe.split
    goal, folds = goal_of(client._api, dataset, task), split_of(client._api, dataset, split)["folds"]
    predictions, classes = [], []
    with progress_bar(f'Probing "{feature_set}"', "bags", is_shown=progress) as on_progress:
        pooler = Pooler(recipe.pooling, lambda done: on_progress(done, None))
        for fold, members in enumerate(folds):
            if not (members["validation"] or members["test"]):
                raise bad_request(
                    f'Fold {fold} of "{split}" holds nothing out, so there is nothing to predict.'
                )
            common: dict[str, Any] = {"task": task, "split": split, "fold": fold, **recipe.selection}
            reading: dict[str, Any] = {"dtype": "float32", "flatten": True, "arrays": "numpy"}
            parts = {
                part: pooler.pooled(
                    client.bags(dataset, part=part, feature_set=feature_set, **common, **reading)
                )
                for part in ("train", "validation", "test")
                if part == "train" or members[part]
            }
            predictions.append(_predict_fold(parts, fold, goal, recipe))
            classes = parts["train"].classes

    for fold, values in enumerate(predictions):
        if values:
            client.upload_predictions(
                dataset,
                name,
                dict(sorted(values.items())),
                classes if goal.kind == "CLASSES" else None,
                kind=KINDS[goal.kind],
                task=task,
                split=split,
                fold=fold,
                feature_set=feature_set,
                model=f"{MODELS[goal.kind]} on the {recipe.pooling} of {feature_set}",
                level=recipe.selection.get("level"),
            )


def _names_for(name: str, feature_sets: Sequence[str]) -> list[str]:
    """A name of predictions has only small letters, digits, _ and -."""
    plain = [f"{name}-{re.sub('[^a-z0-9_-]+', '-', each.lower()).strip('-')}" for each in feature_sets]
    short = [each[:LONGEST_NAME] for each in plain]
    return [
        each if short.count(each) == 1 else f"{each[: LONGEST_NAME - 4]}-{index}"
        for index, each in enumerate(short)
    ]


def probe(
    client: Client,
    dataset: str,
    name: str,
    feature_set: str | Sequence[str] | None,
    recipe: Recipe,
    *,
    progress: bool,
) -> str | list[str]:
    """Gives the name of the predictions, or for a list of feature sets that of each."""
    linear_models()
    if not re.fullmatch(f"[a-z0-9][a-z0-9_-]{{0,{LONGEST_NAME - 1}}}", name):
        raise bad_request(f'The name is "{name}". Use up to {LONGEST_NAME} small letters, digits, _ and -.')
    if recipe.pooling not in POOLINGS:
        raise bad_request(f"pooling is {recipe.pooling!r}. Use one of {', '.join(POOLINGS)}.")
    if not (isinstance(recipe.c, Real) and 0 < recipe.c < float("inf")):
        raise bad_request(f"C is {recipe.c!r}. Use a number above 0; a smaller one penalises more.")
    is_one = feature_set is None or isinstance(feature_set, str)
    asked = (
        [feature_set]
        if feature_set is None or isinstance(feature_set, str)
        else list(dict.fromkeys(feature_set))
    )
    if not asked:
        raise bad_request("feature_set is an empty list. Name one or more.")
    sets = [feature_set_of(client._api, dataset, each)["name"] for each in asked]
    names = [name] if is_one else _names_for(name, [str(each) for each in asked])
    for own, each in zip(names, sets, strict=True):
        _probe_set(client, dataset, own, each, recipe, progress=progress)
    return name if is_one else names
