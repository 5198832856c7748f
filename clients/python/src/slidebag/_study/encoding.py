from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Literal

from slidebag._calls import Typed, ask, change
from slidebag._display import some_of
from slidebag._errors import bad_request
from slidebag._filters import Where, filter_of
from slidebag._study import listing
from slidebag._study.base import StudyBase
from slidebag._study.importing import PathLike, path_for
from slidebag._study.reports import Outcome

if TYPE_CHECKING:
    import pandas


def _without(what: str, names: Sequence[str]) -> list[str]:
    return [f"Left out {len(names)} without {what}: {some_of(names)}."] if names else []


class Encoding(StudyBase):
    """From slide files to embeddings, neighbours and heatmaps."""

    def tile(
        self,
        *,
        patch_size: int | None = None,
        magnification: float | None = None,
        step: int | None = None,
        name: str | None = None,
        tissue_threshold: float | None = None,
        white_threshold: int | None = None,
        black_threshold: int | None = None,
        coords: PathLike | None = None,
        regions: bool | None = None,
        stain_target: PathLike | None = None,
        stain_method: Literal["macenko", "vahadane"] | None = None,
        annotation: str | None = None,
        min_coverage: float | None = None,
        mpp: float | None = None,
        cohort: str | None = None,
        where: Where | None = None,
        force: bool = False,
    ) -> Outcome:
        """Finds the tissue of the slide files, and makes a patch set of it."""
        made = self._job(
            "tileSlides",
            "Tiling",
            f"tiling {{ withoutInput withoutTissue withoutAnnotations patchSet {{ {Outcome.STAGE} }} }}",
            patch_size=patch_size,
            magnification=magnification,
            step=step,
            name=name,
            tissue_threshold=tissue_threshold,
            regions=regions,
            mpp=mpp,
            white_threshold=white_threshold,
            black_threshold=black_threshold,
            cohort=cohort,
            where=where,
            force=force,
            coords=coords and path_for(self._api, coords),
            stain_target=stain_target and path_for(self._api, stain_target),
            stain_method=stain_method,
            annotation=annotation,
            min_coverage=min_coverage,
        )["tiling"]
        notes = _without("a slide file", made["withoutInput"]) + _without("tissue", made["withoutTissue"])
        notes += _without("annotations", made["withoutAnnotations"] or [])
        return Outcome([made["patchSet"]], notes)

    def add_encoder(self, path: PathLike) -> str:
        """Registers what `python -m slidebag.export` wrote, for all datasets. Gives the encoder's name."""
        return str(change(self._api, "registerEncoder", "name", path=path_for(self._api, path))["name"])

    def encode(
        self,
        encoder: str,
        *,
        level: Literal["patch", "slide", "patient"] | None = None,
        patch_set: str | None = None,
        feature_set: str | None = None,
        patch_encoder: str | None = None,
        device: str | None = None,
        batch_size: int | None = None,
        cohort: str | None = None,
        where: Where | None = None,
        force: bool = False,
    ) -> Outcome:
        """Computes features or embeddings that are not there yet. `level` is by default the encoder's own."""
        if level is None:
            own = (ask(self._api, "encoder", "level", name=encoder) or {}).get("level")
            level = "patch" if own == "PATCH" else "patient" if own == "PATIENT" else "slide"
        mutations = {"patch": "encodePatches", "slide": "encodeSlides", "patient": "encodePatients"}
        if level not in mutations:
            raise bad_request(f'level is "{level}". Use "patch", "slide" or "patient".')
        made = self._job(
            mutations[level],
            "Encoding",
            f"encoding {{ devices withoutInput featureSets {{ {Outcome.STAGE} }} }}",
            encoder=encoder,
            patch_set=patch_set,
            feature_set=feature_set,
            force=force,
            patch_encoder=patch_encoder,
            device=device,
            batch_size=batch_size,
            cohort=cohort,
            where=Typed("PatientFilter", filter_of(where)) if where and level == "patient" else where,
        )["encoding"]
        devices = [f"Ran on {', '.join(made['devices'])}."] if made["devices"] else []
        return Outcome(made["featureSets"], devices + _without("input", made["withoutInput"]))

    def similar(
        self,
        to: str | Sequence[float],
        *,
        feature_set: str,
        count: int = 10,
        metric: Literal["cosine", "euclidean"] = "cosine",
        where: Where | None = None,
    ) -> pandas.DataFrame:
        """The slides or patients whose embeddings are nearest to that of a name, or to a vector."""
        query: dict[str, Any] = {"to": to} if isinstance(to, str) else {"vector": to}
        options = {"feature_set": feature_set, "first": count, "metric": metric, "where": where}
        return listing.neighbours(self._api, self.name, {**query, **options})
