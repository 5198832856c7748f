"""Calls a field of the API with Python's keywords, and follows the jobs that it starts."""

import os
import re
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

from slidebag._api import Api
from slidebag._display import some_of
from slidebag._errors import SlidebagError
from slidebag._filters import filter_of
from slidebag._progress import OnProgress

# The type of any other argument follows from its value.
FILTERS = {"where": "SlideFilter", "test": "SlideFilter"}
ENUMS = {"level": "Level", "part": "Part", "disagreement": "Disagreement", "metric": "Metric"}
TYPES = {
    **FILTERS,
    **ENUMS,
    **dict.fromkeys(["testShare", "validationShare", "trainFraction"], "Float"),
    **dict.fromkeys(
        ["magnification", "mpp", "tissueThreshold", "opacity", "minCoverage", "threshold"], "Float"
    ),
    **{"id": "ID", "vector": "[Float!]", "table": "TableOptions", "tensors": "TensorOptions"},
}
PARTS = {"val": "validation", "valid": "validation"}
FIRST_PAUSE, LONGEST_PAUSE = 0.02, 0.5

COMMAND = re.compile(r"((?:slidebag [a-z]|npm install|vips |raw2ometiff ).*?(?=[,.] |$))", re.MULTILINE)
# With the number after it, if there is one.
FLAG = re.compile(r"(?<![^\s(])--([a-z][a-z-]*)(?: (\d+)\b(?!,\d))?")
KEYWORDS = {"target-mag": "magnification"}
SWITCHES = {
    *("follow-symlinks", "force", "preserve-site", "prune", "replace"),
    *("skip-missing", "skip-trained", "skip-unknown", "skip-unlabelled"),
}


class Typed:
    """An argument whose GraphQL type is stated."""

    def __init__(self, type_name: str, value: Any) -> None:
        self.type_name, self.value = type_name, value


def camel_case(name: str) -> str:
    return re.sub(r"_(\w)", lambda match: match[1].upper(), name)


def _typed(name: str, value: Any) -> Typed:
    if isinstance(value, Typed):
        return value
    value = value.tolist() if hasattr(value, "tolist") else value
    if name in FILTERS:
        value = filter_of(value)
    elif name in ENUMS:
        value = PARTS.get(str(value).lower(), str(value)).upper()
    if name in TYPES:
        return Typed(TYPES[name], value)
    if isinstance(value, os.PathLike):
        return Typed("String", os.fspath(value))
    if isinstance(value, Sequence) and not isinstance(value, str):
        return Typed("[String!]", [str(each) for each in value])
    return Typed({bool: "Boolean", int: "Int", float: "Float"}.get(type(value), "String"), value)


def _as_keyword(flag: re.Match[str]) -> str:
    keyword = KEYWORDS.get(flag[1], flag[1].replace("-", "_"))
    return f"{keyword}={'True' if flag[1] in SWITCHES else flag[2] or ''}"


def in_keywords(message: str) -> str:
    """The server names its options as flags. Those within a whole command stay."""
    parts = COMMAND.split(message)
    parts[::2] = [FLAG.sub(_as_keyword, part) for part in parts[::2]]
    return "".join(parts).replace("The flag is", "The keyword is")


class Call:
    """Collects the variables of one request, which may have several fields with arguments."""

    def __init__(self, api: Api) -> None:
        self._api = api
        self._variables: dict[str, Typed] = {}

    def field(self, name: str, selection: str = "", /, **arguments: Any) -> str:
        """Arguments that are None are left out."""
        pairs = []
        for keyword, value in arguments.items():
            if value is not None:
                argument = camel_case(keyword)
                variable = f"{argument}{len(self._variables)}" if argument in self._variables else argument
                self._variables[variable] = _typed(argument, value)
                pairs.append(f"{argument}: ${variable}")
        return name + (f"({', '.join(pairs)})" if pairs else "") + (selection and f" {{ {selection} }}")

    def send(self, operation: str, field: str) -> Any:
        declared = ", ".join(f"${name}: {each.type_name}!" for name, each in self._variables.items())
        values = {name: each.value for name, each in self._variables.items()}
        try:
            (answer,) = self._api.query(
                f"{operation}{declared and f'({declared})'} {{ {field} }}", values
            ).values()
        except SlidebagError as error:
            raise SlidebagError(in_keywords(str(error)), error.code) from error.__cause__
        return answer


def ask(api: Api, name: str, selection: str = "", /, **arguments: Any) -> Any:
    call = Call(api)
    return call.send("query", call.field(name, selection, **arguments))


def change(api: Api, name: str, selection: str = "", /, **arguments: Any) -> Any:
    call = Call(api)
    return call.send("mutation", call.field(name, selection, **arguments))


def every_node(api: Api, name: str, selection: str, /, **arguments: Any) -> list[Any]:
    nodes: list[Any] = []
    after = None
    while True:
        fields = f"pageInfo {{ hasNextPage endCursor }} nodes {{ {selection} }}"
        page = ask(api, name, fields, first=500, after=after, **arguments)
        nodes += page["nodes"]
        if not page["pageInfo"]["hasNextPage"]:
            return nodes
        after = page["pageInfo"]["endCursor"]


def require_dataset(api: Api, name: str) -> None:
    if not ask(api, "dataset", "name", name=name):
        others = some_of([each["name"] for each in every_node(api, "datasets", "name")]) or "none"
        raise SlidebagError(f'No dataset is named "{name}". There are: {others}.', "NOT_FOUND")


def _wait_for(api: Api, job: str, on_progress: OnProgress) -> None:
    pause = FIRST_PAUSE
    while True:
        now = ask(api, "job", "state done total", id=job)
        on_progress(now["done"], now["total"])
        if now["state"] not in ("QUEUED", "RUNNING"):
            return
        time.sleep(pause)
        pause = min(pause * 1.1, LONGEST_PAUSE)


def run_job(
    api: Api, name: str, selection: str, arguments: Mapping[str, Any], on_progress: OnProgress
) -> dict[str, Any]:
    """Gives the ended job. Ctrl-C cancels it. A failure, also of single items, is raised."""
    job = change(api, name, "id", wait=False, **arguments)["id"]
    try:
        _wait_for(api, job, on_progress)
    except KeyboardInterrupt:
        with suppress(SlidebagError):
            change(api, "cancelJob", "id", id=job)
        raise
    ended: dict[str, Any] = ask(api, "job", f"state error {{ code message }} {selection}", id=job)
    if error := ended["error"]:
        raise SlidebagError(in_keywords(error["message"]), error["code"])
    if ended["state"] != "DONE":
        raise SlidebagError("The job was cancelled.", "CANCELLED")
    return ended
