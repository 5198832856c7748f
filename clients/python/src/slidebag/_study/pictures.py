"""Heatmaps, and GeoJSON for QuPath."""

from __future__ import annotations

import io
import json
from collections.abc import Mapping
from http.client import HTTPResponse
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal
from urllib.parse import quote, urlencode

from slidebag._calls import Call, Typed, every_node
from slidebag._display import require, some_of
from slidebag._errors import SlidebagError, bad_request
from slidebag._study.base import StudyBase
from slidebag._study.importing import PathLike
from slidebag._transport import refusal_in

if TYPE_CHECKING:
    from PIL.Image import Image

Grid = Literal["8x8", "4x4", "2x2", "mean"]


def _body_of(response: HTTPResponse) -> bytes:
    if response.status != 200:
        raise refusal_in(response)
    return response.read()


def _choice(top: int | None, lowest: bool, grid: Grid | None) -> dict[str, Any]:
    given = {"top": top, "lowest": "true" if lowest else None, "grid": grid}
    return {name: value for name, value in given.items() if value is not None}


class Pictures(StudyBase):
    def heatmap(
        self,
        scores: str,
        of: str,
        *,
        size: int | None = None,
        opacity: float | None = None,
        scale: str | None = None,
        bar: bool | None = None,
        grid: Grid | None = None,
    ) -> Image:
        """The per-patch scores of this name, drawn over the slide `of`."""
        images = require("PIL.Image", "pillow", "A heatmap")
        call = Call(self._api)
        url = call.field("heatmapUrl", size=size, opacity=opacity, scale=scale, bar=bar, grid=grid)
        where = Typed("ScoresFilter", {"dataset": self.name, "scoreSet": scores, "name": of})
        nodes = call.send("query", call.field("scores", f"nodes {{ {url} }}", where=where, first=1))["nodes"]
        if not nodes:
            raise self._no_scores(scores, of)
        image: Image = images.open(io.BytesIO(self._fetch(nodes[0]["heatmapUrl"])))
        image.load()
        return image

    def scores_geojson(
        self, scores: str, of: str, *, top: int | None = None, lowest: bool = False, grid: Grid | None = None
    ) -> dict[str, Any]:
        """The patches of the slide `of` with their scores, or only the `top` ones, in pixels of level 0."""
        (url,) = self._scores_urls(scores, _choice(top, lowest, grid), of).values()
        return dict(json.loads(self._fetch(url)))

    def tissue_geojson(self, of: str) -> dict[str, Any]:
        """The outlines of the tissue on the slide `of`, in pixels of level 0."""
        (url,) = self._tissue_urls(of).values()
        return dict(json.loads(self._fetch(url)))

    def export_geojson(
        self,
        folder: PathLike,
        *,
        scores: str | None = None,
        tissue: bool = False,
        top: int | None = None,
        lowest: bool = False,
        grid: Grid | None = None,
        force: bool = False,
    ) -> list[Path]:
        """Writes <slide>.geojson on this machine for every slide, and gives the paths.

        A slide that fails does not stop the others, and is named in the error at the end.
        """
        choice = _choice(top, lowest, grid)
        if tissue == (scores is not None) or (tissue and choice):
            raise bad_request("Give scores, with top, lowest and grid if you like, or else tissue=True.")
        urls = self._tissue_urls() if scores is None else self._scores_urls(scores, choice)
        paths = {name: Path(folder).expanduser() / f"{quote(name, safe=' @+')}.geojson" for name in urls}
        if taken := [path for path in paths.values() if not force and path.exists()]:
            raise bad_request(f"{taken[0]} exists. Add force=True to replace it.")
        failures: dict[str, SlidebagError] = {}
        for name, path in paths.items():
            try:
                body = self._fetch(urls[name])
            except SlidebagError as error:
                if error.code in ("BAD_REQUEST", "UNREACHABLE"):
                    raise
                failures[name] = error
                continue
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(body)
        if failures:
            written = f"{len(paths) - len(failures)} of {len(paths)} files were written."
            first = next(iter(failures.values()))
            raise SlidebagError(f"{written} Failed: {some_of(list(failures))}. {first}", "ITEMS_FAILED")
        return list(paths.values())

    def _fetch(self, url: str) -> bytes:
        return self._api.transport.request(url, _body_of)

    def _no_scores(self, scores: str, of: str | None) -> SlidebagError:
        """Tells a wrong name of the scores from a wrong name of the slide."""
        where = Typed("ScoresFilter", {"dataset": self.name, "scoreSet": scores})
        if slides := [node["name"] for node in every_node(self._api, "scores", "name", where=where)]:
            return SlidebagError(
                f'{of} has no scores "{scores}". These have: {some_of(slides)}.', "NOT_FOUND"
            )
        sets = every_node(self._api, "scoreSets", "name", where=Typed("NameFilter", {"dataset": self.name}))
        return SlidebagError(
            f'The dataset "{self.name}" has no scores "{scores}". '
            f"It has: {some_of([node['name'] for node in sets]) or 'none'}. "
            "They come from study.predict, or from study.client.upload_scores.",
            "NOT_FOUND",
        )

    def _scores_urls(self, scores: str, choice: Mapping[str, Any], of: str | None = None) -> dict[str, str]:
        """Also for scores that cannot be placed, since the route says why."""
        where = Typed("ScoresFilter", {"dataset": self.name, "scoreSet": scores, "name": of})
        if not (nodes := every_node(self._api, "scores", "name url", where=where)):
            raise self._no_scores(scores, of)
        return {node["name"]: f"{node['url']}/geojson?{urlencode(choice)}" for node in nodes}

    def _tissue_urls(self, of: str | None = None) -> dict[str, str]:
        where = Typed("SlideFilter", {"dataset": self.name, "name": of})
        nodes = every_node(self._api, "slides", "name file { tissueUrl }", where=where)
        if not (urls := {node["name"]: node["file"]["tissueUrl"] for node in nodes if node["file"]}):
            whose = of or f'The dataset "{self.name}"'
            raise SlidebagError(f"{whose} has no slide file. Import the folder of the slides.", "NOT_FOUND")
        return urls
