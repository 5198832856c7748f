from collections.abc import Mapping
from typing import Any

from slidebag._api import Api
from slidebag._calls import require_dataset
from slidebag._errors import bad_request

LEVELS = ["slide", "specimen", "patient"]


def cohort_rows(
    api: Api, dataset: str, level: str, where: Mapping[str, Any]
) -> tuple[list[str], list[dict[str, Any]]]:
    """The id columns, and a row for each member with its attributes and those of its ancestors."""
    if level not in LEVELS:
        raise bad_request(f'level is "{level}". Use "slide", "specimen" or "patient".')
    require_dataset(api, dataset)
    levels = LEVELS[LEVELS.index(level) :]
    own = "name attributes" if level == "slide" else "name attributes placeholder"
    parents = " ".join(f"{parent} {{ name attributes placeholder }}" for parent in levels[1:])
    query = f"""query($where: {level.title()}Filter, $after: String) {{
      {level}s(where: $where, first: 2000, after: $after) {{
        pageInfo {{ hasNextPage endCursor }} nodes {{ {own} {parents} }}
      }}
    }}"""
    rows = []
    for page in api.pages(query, {"where": {"dataset": dataset, "and": [where]}}):
        for node in page["nodes"]:
            line = dict(zip(levels, [node, *(node[parent] for parent in levels[1:])], strict=True))
            row: dict[str, Any] = {}
            # A nearer value overrules an ancestor's, as it does in filters and tasks.
            for subject in reversed(line.values()):
                row.update(subject["attributes"])
            for each, subject in line.items():
                row[f"{each}_id"] = None if subject.get("placeholder") and each != level else subject["name"]
            rows.append(row)
    return [f"{each}_id" for each in levels], rows
