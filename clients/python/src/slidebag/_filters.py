"""Filters as Python users write them: {"label": "luad"} stands for a condition on that attribute."""

from collections.abc import Collection, Mapping
from typing import Any

from slidebag._errors import bad_request

Where = Mapping[str, Any]

SUBJECTS = {"patient", "specimen", "slide"}
# An attribute with one of these names is reached through "attributes".
PLAIN_FIELDS = {
    "annotatedFor", "annotationClass", "attributes", "bag", "cohort", "dataset", "featureSet", "id", "name",
    "nameContains", "names", "placeholder", "text",
}  # fmt: skip
# The columns in which `cohort` and `samples` give ids.
ID_COLUMNS = {f"{level}_id": level for level in SUBJECTS}


def _is_list(value: object) -> bool:
    is_array = getattr(value, "ndim", 1) > 0
    return isinstance(value, Collection) and is_array and not isinstance(value, str | Mapping)


def _condition(key: str, value: Any) -> dict[str, Any]:
    if value is None:
        return {"key": key, "missing": True}
    if isinstance(value, Mapping):
        return {**value, "key": key}
    return {"key": key, "in": list(value)} if _is_list(value) else {"key": key, "equals": value}


def _named(value: Any) -> dict[str, Any]:
    return {"names": list(value)} if _is_list(value) else {"name": value}


def filter_of(where: Where | None) -> dict[str, Any] | None:
    """The GraphQL filter. One that is in that form already stays as it is."""
    if where is None:
        return None
    if not isinstance(where, Mapping):
        raise bad_request(f'The filter is {where!r}. Use a dict, such as {{"label": "luad"}}.')
    fields: dict[str, Any] = {}
    short: list[dict[str, Any]] = []
    for key, value in where.items():
        if key in ("and", "or"):
            listed = [value] if isinstance(value, Mapping) else value
            fields[key] = listed and [filter_of(each) for each in listed]
        elif key == "not" or (key in SUBJECTS and isinstance(value, Mapping | None)):
            fields[key] = filter_of(value)
        elif key in SUBJECTS or (key in ID_COLUMNS and value is not None):
            short.append({ID_COLUMNS.get(key, key): _named(value)})
        elif key in PLAIN_FIELDS or key == "feature_set":
            fields[key.replace("_set", "Set")] = value
        else:
            short.append({"attributes": [_condition(key, value)]})
    return {**fields, "and": [*(fields.get("and") or []), *short]} if short else fields
