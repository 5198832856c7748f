from __future__ import annotations

import operator
import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from slidebag._annotations import (
    PatchLabels,
    annotation_query,
    keeps_rows,
    noting_unannotated,
    with_kept_patches,
)
from slidebag._api import Api
from slidebag._cache import DiskCache
from slidebag._calls import require_dataset
from slidebag._cohorts import cohort_rows
from slidebag._datasets import BagOptions, Bags
from slidebag._display import data_frame
from slidebag._errors import SlidebagError, bad_request
from slidebag._filters import filter_of
from slidebag._patches import Patches, PatchOptions, SecondScale, Transform, second_count, with_both_scales
from slidebag._samples import Selection, list_samples
from slidebag._study.study import Study
from slidebag._tensors import Arrays, choose_arrays
from slidebag._transport import Transport
from slidebag._uploads import Uploads

if TYPE_CHECKING:
    import pandas
    from typing_extensions import Unpack

DEFAULT_URL = "http://127.0.0.1:4000"
# Long enough for a server that was started a moment ago, and short enough for a mistyped URL.
FIRST_CONTACT_SECONDS = 5
IMAGENET_MEAN, IMAGENET_STD = (0.485, 0.456, 0.406), (0.229, 0.224, 0.225)


def connect(
    url: str | None = None,
    *,
    token: str | None = None,
    timeout: float = 120,
    retry_for: float = 120,
    cache: str | os.PathLike[str] | None = None,
    cache_gb: float = 20,
    direct: bool = True,
) -> Client:
    """Connects to `url`, else to SLIDEBAG_URL, else to port 4000 here, with `token` or SLIDEBAG_TOKEN.

    A request is tried again when the server is silent for `timeout` seconds or cannot be reached, for up to
    `retry_for` seconds. With a `cache` folder, whole bags are kept there, up to `cache_gb` gigabytes.
    Where this process can open the server's files, it reads bags from them itself, unless `direct` is false.
    """
    address = (url or os.environ.get("SLIDEBAG_URL") or DEFAULT_URL).rstrip("/").removesuffix("/graphql")
    transport = Transport(
        address, timeout, retry_for, (token or os.environ.get("SLIDEBAG_TOKEN", "")).strip() or None
    )
    Api(replace(transport, retry_for=min(retry_for, FIRST_CONTACT_SECONDS))).query("{ __typename }", {})
    if cache is None:
        return Client(Api(transport, is_direct=direct))
    folder = Path(cache).expanduser().resolve()
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    return Client(Api(transport, DiskCache(folder, int(cache_gb * 1e9)), direct))


def _sample_size(sample: int | None) -> int | None:
    if sample is not None and not (hasattr(sample, "__index__") and sample > 0):
        raise bad_request(f"sample is {sample!r}. Use a whole number above 0.")
    return sample and operator.index(sample)


class Client(Uploads):
    """`connect` makes one."""

    def __init__(self, api: Api) -> None:
        super().__init__(api)
        self.url: str = api.transport.url

    def query(self, query: str, variables: Mapping[str, Any] | None = None) -> Any:
        """Gives the `data` of a GraphQL query or mutation, and raises its first error."""
        return self._api.query(query, variables or {})

    def study(self, name: str, *, progress: bool = True) -> Study:
        """The dataset of this name, as `slidebag.open` would give it."""
        return Study(self, name, progress=progress)

    def bags(
        self,
        dataset: str,
        *,
        task: str | None = None,
        split: str | None = None,
        fold: int | None = None,
        part: str | None = None,
        snapshot: str | None = None,
        feature_set: str | None = None,
        component: int | None = None,
        sample: int | None = None,
        region_dropout: float = 0,
        seed: int = 0,
        dtype: Literal["float32", "float16", "bfloat16"] | None = None,
        normalize: Literal["l2"] | None = None,
        flatten: bool = False,
        annotation: str | None = None,
        min_coverage: float | None = None,
        max_coverage: float | None = None,
        patch_labels: PatchLabels | None = None,
        arrays: Arrays | None = None,
        **selection: Unpack[Selection],
    ) -> Bags:
        """Feature bags with their targets, as a map-style dataset. A missing bag or label fails now."""
        if not 0 <= region_dropout < 1 or (region_dropout and (sample or flatten)):
            raise bad_request("region_dropout is a share below 1, and goes with neither sample nor flatten.")
        if dtype not in (None, "float32", "float16", "bfloat16") or normalize not in (None, "l2"):
            raise bad_request('dtype is "float32", "float16" or "bfloat16", and normalize is "l2".')
        if component is not None:
            if feature_set:
                raise bad_request("Give feature_set or component, not both.")
            feature_set = self._component(dataset, component)
        given = {"dtype": dtype, "normalize": normalize, "flatten": "true" if flatten else None}
        covering = annotation_query(annotation, min_coverage, max_coverage, patch_labels)
        if region_dropout and keeps_rows(covering):
            raise bad_request("region_dropout does not go with min_coverage or max_coverage. Use sample.")
        query = {**{key: value for key, value in given.items() if value}, **covering}
        options = BagOptions(_sample_size(sample), region_dropout, query)
        variables = {"dataset": dataset, "task": task, "split": split, "fold": fold, "snapshot": snapshot}
        samples = list_samples(self._api, {**variables, "featureSet": feature_set}, part, selection)
        samples = noting_unannotated(self._api, dataset, samples, covering)
        return Bags(self._api, samples, seed, choose_arrays(arrays), options)

    def patches(
        self,
        dataset: str,
        *,
        patch_set: str | None = None,
        task: str | None = None,
        split: str | None = None,
        fold: int | None = None,
        part: str | None = None,
        sample: int | None = None,
        pad: bool = True,
        seed: int = 0,
        channels: Literal["rgb", "bgr"] = "rgb",
        mean: tuple[float, float, float] | None = IMAGENET_MEAN,
        std: tuple[float, float, float] = IMAGENET_STD,
        transform: Transform | None = None,
        second_patch_set: str | None = None,
        ratio: float | None = None,
        annotation: str | None = None,
        min_coverage: float | None = None,
        max_coverage: float | None = None,
        patch_labels: PatchLabels | None = None,
        arrays: Arrays | None = None,
        **selection: Unpack[Selection],
    ) -> Patches:
        """Patch images as normalised float32 (N, 3, H, W), or with `mean=None` as uint8.

        With `sample`, each item has exactly that many: a smaller slide repeats some, unless `pad` is false.
        With `second_patch_set`, the first `sample // ratio` of them come from that set. `transform` gets each
        patch as uint8 (3, H, W), before it is normalised.
        """
        if channels not in ("rgb", "bgr"):
            raise bad_request(f'channels is "{channels}". Use "rgb" or "bgr".')
        if patch_set is None:
            patch_set = self._sole("patch_set", self._set_names(dataset, "patchSets"), "patch set")
        if ratio is not None and second_patch_set is None:
            raise bad_request("ratio is for two scales. Name a second_patch_set.")
        variables = {"dataset": dataset, "task": task, "split": split, "fold": fold, "patchSet": patch_set}
        samples, size, second = (
            list_samples(self._api, variables, part, selection),
            _sample_size(sample),
            None,
        )
        covering = annotation_query(annotation, min_coverage, max_coverage, patch_labels)
        samples = with_kept_patches(
            self._api, noting_unannotated(self._api, dataset, samples, covering), covering
        )
        if second_patch_set is not None:
            count = second_count(size, ratio)
            # Naming them makes it a fault if one has no patches there.
            same: Selection = {**selection, "names": [entry.fields["name"] for entry in samples.entries]}
            others = list_samples(self._api, {**variables, "patchSet": second_patch_set}, part, same)
            others = with_kept_patches(self._api, others, covering)
            samples = with_both_scales(samples, others)
            second = SecondScale(count, {entry.fields["name"]: entry for entry in others.entries})
        means = None if mean is None else (mean[0], mean[1], mean[2])
        options = PatchOptions(size, pad, channels, means, std, transform, second)
        return Patches(self._api, samples, seed, choose_arrays(arrays), options)

    def cohort(
        self,
        dataset: str,
        name: str | None = None,
        *,
        where: Mapping[str, Any] | None = None,
        level: Literal["slide", "specimen", "patient"] = "slide",
    ) -> pandas.DataFrame:
        """The members of a saved cohort, a filter or the whole dataset, with their attributes."""
        ids, rows = cohort_rows(self._api, dataset, level, {"cohort": name, "and": [filter_of(where) or {}]})
        return data_frame(rows, [*ids, *sorted({key for row in rows for key in row} - set(ids))])

    def _set_names(self, dataset: str, kind: str) -> list[str]:
        sets = f"sets: {kind}(first: 10000) {{ nodes {{ name }} }}"
        query = f"query($name: String!) {{ dataset(name: $name) {{ {sets} }} }}"
        found = self.query(query, {"name": dataset})["dataset"]
        if not found:
            require_dataset(self._api, dataset)
        return [node["name"] for node in found["sets"]["nodes"]]

    def _component(self, dataset: str, component: int) -> str:
        names = [
            name
            for name in self._set_names(dataset, "featureSets")
            if name.endswith(f"component_{component}")
        ]
        return self._sole("feature_set", names, f"component {component}")

    @staticmethod
    def _sole(keyword: str, names: list[str], what: str) -> str:
        if not names:
            raise SlidebagError(f"The dataset has no {what}.", "NOT_FOUND")
        if len(names) > 1:
            raise bad_request(f"Name a {keyword}: {', '.join(names)}.")
        return names[0]
