"""One dataset, and all that can be done with it. Each method is a thin call of the API."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal, overload
from urllib.parse import urlencode

from slidebag._annotations import AnnotationKeywords
from slidebag._calls import require_dataset
from slidebag._datasets import Bags
from slidebag._display import Displayed, Table
from slidebag._errors import warn
from slidebag._evaluation import (
    Comparison,
    EvaluateKeywords,
    Evaluation,
    Froc,
    FrocKeywords,
    Robustness,
    RobustnessKeywords,
    evaluate,
    froc,
    robustness,
)
from slidebag._filters import Where
from slidebag._patches import Patches, Transform
from slidebag._samples import Selection
from slidebag._study import listing
from slidebag._study.encoding import Encoding
from slidebag._study.experiments import Experiments
from slidebag._study.importing import ImportOptions, ImportReport, PathLike, import_path
from slidebag._study.pictures import Pictures
from slidebag._study.predicting import Predicting
from slidebag._study.reports import Health
from slidebag._tensors import Arrays
from slidebag._uploads import Level

if TYPE_CHECKING:
    import pandas
    from typing_extensions import Self, Unpack

    from slidebag._client import Client


class PartKeywords(Selection, total=False):
    task: str | None
    split: str | None
    fold: int | None
    part: str | None


class SampleKeywords(PartKeywords, total=False):
    snapshot: str | None
    feature_set: str | None


class BagKeywords(SampleKeywords, AnnotationKeywords, total=False):
    component: int | None
    sample: int | None
    region_dropout: float
    seed: int
    dtype: Literal["float32", "float16", "bfloat16"] | None
    normalize: Literal["l2"] | None
    flatten: bool
    arrays: Arrays | None


class PatchKeywords(PartKeywords, AnnotationKeywords, total=False):
    patch_set: str | None
    sample: int | None
    pad: bool
    seed: int
    channels: Literal["rgb", "bgr"]
    mean: tuple[float, float, float] | None
    std: tuple[float, float, float]
    transform: Transform | None
    second_patch_set: str | None
    ratio: float | None
    arrays: Arrays | None


class Study(Experiments, Encoding, Pictures, Predicting, Displayed):
    """`slidebag.open` and `Client.study` make one."""

    def __init__(
        self, client: Client, name: str, *, progress: bool = True, on_close: Callable[[], None] | None = None
    ) -> None:
        require_dataset(client._api, name)
        self.client, self.name = client, name
        # What each import through this object found.
        self.imports: list[ImportReport] = []
        self._api, self._progress, self._on_close = client._api, progress, on_close
        self._is_closed = False

    def close(self) -> None:
        """Stops the private server, unless another open study uses it. Its bags then end too."""
        on_close, self._on_close = self._on_close, None
        if on_close:
            self._is_closed = True
            on_close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __getstate__(self) -> dict[str, Any]:
        # A copy in another process uses the server, and cannot stop it.
        return {**vars(self), "_on_close": None}

    @property
    def console_url(self) -> str:
        """The web page of this study. That of a private server holds its secret, so keep it to yourself."""
        transport = self._api.transport
        secret = f"token={transport.token}" if transport.is_private else ""
        return f"{transport.url}/#{secret}/study?{urlencode({'dataset': self.name})}"

    def query(self, query: str, variables: Mapping[str, Any] | None = None) -> Any:
        """Gives the `data` of any GraphQL query or mutation."""
        return self.client.query(query, variables)

    def import_path(
        self, path: PathLike, *, dry_run: bool = False, **options: Unpack[ImportOptions]
    ) -> ImportReport:
        """Adds a folder, a store or a table, or reads what has changed in it."""
        report = import_path(self._api, path, self.name, options, progress=self._progress, dry_run=dry_run)
        self.imports.append(report)
        warn(report.concerns())
        return report

    def check(self, label: str | None = None) -> Health:
        """Reads every bag that has not been read yet, and finds what would break a training run."""
        return Health(self.name, self._job("check", "Checking", Health.FIELDS, label=label)["health"])

    def cohort(
        self, name: str | None = None, *, where: Where | None = None, level: Level = "slide"
    ) -> pandas.DataFrame:
        """The members of a saved cohort, a filter or the whole study, with their attributes."""
        return self.client.cohort(self.name, name, where=where, level=level)

    def samples(self, **keywords: Unpack[SampleKeywords]) -> pandas.DataFrame:
        """What `bags` would serve. With a split or snapshot, each sample has a row for each fold."""
        return listing.samples(self._api, self.name, dict(keywords))

    def feature_sets(self) -> pandas.DataFrame:
        return listing.listed(self._api, self.name, "featureSets")

    def patch_sets(self) -> pandas.DataFrame:
        return listing.listed(self._api, self.name, "patchSets")

    def tasks(self) -> pandas.DataFrame:
        return listing.listed(self._api, self.name, "tasks")

    def splits(self) -> pandas.DataFrame:
        return listing.listed(self._api, self.name, "splits")

    def snapshots(self) -> pandas.DataFrame:
        return listing.listed(self._api, self.name, "snapshots")

    def problems(self) -> pandas.DataFrame:
        return listing.listed(self._api, self.name, "problems")

    def bags(self, **keywords: Unpack[BagKeywords]) -> Bags:
        """Feature bags with their targets. The keywords are those of `Client.bags`."""
        return self.client.bags(self.name, **keywords)

    def patches(self, **keywords: Unpack[PatchKeywords]) -> Patches:
        """Patch images with their targets. The keywords are those of `Client.patches`."""
        return self.client.patches(self.name, **keywords)

    @overload
    def evaluate(self, name: str, **keywords: Unpack[EvaluateKeywords]) -> Evaluation: ...  # type: ignore[overload-overlap]
    @overload
    def evaluate(self, name: Sequence[str], **keywords: Unpack[EvaluateKeywords]) -> Comparison: ...
    def evaluate(
        self, name: str | Sequence[str], **keywords: Unpack[EvaluateKeywords]
    ) -> Evaluation | Comparison:
        """Scores the predictions of this name, or those of several side by side."""
        return evaluate(self.client, self.name, name, **keywords)

    def froc(self, name: str, *, annotation: str, **keywords: Unpack[FrocKeywords]) -> Froc:
        """Holds the patch scores of this name against the lesions that a class of annotations draws."""
        return froc(self.client, self.name, name, annotation, **keywords)

    def robustness(self, feature_set: str, **keywords: Unpack[RobustnessKeywords]) -> Robustness:
        """Whether a set of slide or patient embeddings groups them by class or by site."""
        return robustness(self.client, self.name, feature_set, **keywords)

    def _parts(self) -> list[str | Table]:
        if self._is_closed:
            return [f'Study "{self.name}", which is closed']
        return listing.overview(self._api, self.name)
