"""slidebag.open and its Study, as a script or a notebook uses them."""

import json
import os
import signal
import subprocess
import sys
import time
import urllib.error
import urllib.request
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import tifffile
from torch.utils.data import DataLoader

import slidebag
from producers import grid, write_h5
from slidebag._calls import in_keywords

SLIDES = [f"s{index:02}" for index in range(12)]


@pytest.fixture(autouse=True)
def on_sqlite(monkeypatch):
    monkeypatch.delenv("SLIDEBAG_DATABASE_URL", raising=False)


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    root = tmp_path_factory.mktemp("data")
    for index, name in enumerate(SLIDES):
        features = np.random.default_rng(index).standard_normal((20, 4), dtype="float32")
        path = root / "lung" / "20x_256px_0px_overlap" / "features_uni_v1" / f"{name}.h5"
        write_h5(path, {"features": features, "coords": grid(20)}, {"coords": {"patch_size_level0": 256}})
    sheet = {
        "patient_id": [f"p{index // 2}" for index in range(12)],
        "slide_id": SLIDES,
        "label": ["luad", "luad", "lusc", "lusc"] * 3,
        "age": [40 + index // 2 for index in range(12)],
        "grade": ["<b>", *[None] * 11],
    }
    pd.DataFrame(sheet).to_csv(root / "labels.csv", index=False)
    return root / "lung", root / "labels.csv"


@pytest.fixture(scope="module")
def study(files, tmp_path_factory):
    with slidebag.open(*files, home=tmp_path_factory.mktemp("home"), progress=False) as opened:
        opened.split("cv", folds=3, stratify="label")
        yield opened


def test_from_folder_to_batches_and_opening_again_reads_nothing(files, home, capsys):
    with slidebag.open(*reversed(files), home=home) as first:
        assert (first.name, [report.new for report in first.imports]) == ("lung", [12, 12])
        assert "12/12" in capsys.readouterr().err
        first.split("cv", folds=3, stratify="label")
        bags = first.bags(task="label", split="cv", fold=0, part="train", sample=8, feature_set="uni_v1")
        assert [batch["features"].shape for batch in bags.loader(batch_size=8)] == [(8, 8, 4)]
        with slidebag.open(dataset="lung", home=home) as second:
            assert second.client.url == first.client.url
        assert len(list(DataLoader(bags, batch_size=None, num_workers=2))) == 8 == len(list(bags))
    with pytest.raises(slidebag.SlidebagError, match="The study is closed"):
        bags[0]
    assert "closed" in repr(first)
    with slidebag.open(*files, home=home) as again:
        assert [(report.found, report.new, report.changed) for report in again.imports] == [(12, 0, 0)] * 2
        assert "12/12" not in capsys.readouterr().err
        assert again.split("cv", folds=3, stratify="label").fold_count == 3


def test_lists_are_data_frames_that_agree_with_the_sheet(study, files):
    sheet = pd.read_csv(files[1]).set_index("slide_id")
    samples = study.samples(task="label", split="cv")
    assert list(samples.columns) == ["name", "patient", "fold", "part", "label", "class", "rows"]
    assert list(samples["class"]) == list(sheet.label[samples.name])
    assert sorted(samples[samples.part == "test"].name) == SLIDES
    assert samples.groupby(["fold", "patient"]).part.nunique().max() == 1
    assert study.split("cv").members.equals(samples[["name", "fold", "part"]])
    study.snapshot("frozen", task="label", split="cv")
    study.verify_snapshot("frozen")
    assert study.samples(snapshot="frozen").equals(samples)
    assert len(study.samples(split="cv", names=["s03"])) == 3
    assert study.splits().to_dict("records")[0] == {
        **{"name": "cv", "level": "slide", "folds": 3, "method": "k_fold", "stratify": "label"}
    }
    assert study.task("age", number="age").kind == "number"
    assert study.task("one", label="label", classes={"b": ["lusc"], "a": "luad"}).classes == ["b", "a"]
    assert list(study.tasks().name) == ["age", "one"]
    assert len(study.subset("half", "cv", train_fraction=0.5).members) < len(samples)


@pytest.mark.parametrize(
    ("where", "query"),
    [
        ({"label": "luad"}, "label == 'luad'"),
        ({"label": ["lusc"], "age": {"gt": np.int64(41)}}, "label == 'lusc' and age > 41"),
        ({"or": [{"age": 40}, {"not": {"label": "luad"}}]}, "age == 40 or label != 'luad'"),
        (
            {"grade": None, "patient_id": pd.Series(["p0", "p1"])},
            "grade != grade and patient_id in ['p0', 'p1']",
        ),
        ({"attributes": [{"key": "age", "lt": 43}], "label": "luad"}, "age < 43 and label == 'luad'"),
    ],
)
def test_a_filter_is_a_plain_dict(study, files, where, query):
    wanted = list(pd.read_csv(files[1]).query(query).slide_id)
    assert study.bags(where=where).names == list(study.cohort(where=where).slide_id) == wanted


def test_mistakes_are_named_in_the_words_of_python(study, files, home):
    mistakes = {
        "lable": lambda: study.bags(where={"lable": "luad"}),
        "Did you mean s01": lambda: study.bags()["s01."],
        "It has: cv": lambda: study.split("cv5"),
        "force": lambda: study.split("cv", folds=2),
        "is not there": lambda: study.import_path(files[0] / "absent"),
        "There are: lung": lambda: study.client.study("colon"),
    }
    for message, mistake in mistakes.items():
        with pytest.raises(slidebag.SlidebagError, match=message):
            mistake()
    assert study.bags()["s03"]["name"] == "s03" and "s03" in study.bags()
    with pytest.raises(TypeError, match="slide_colum"):
        study.import_path(files[1], slide_colum="slide_id")


def test_a_study_a_split_and_a_health_report_display_as_tables(study):
    shown = {
        "uni_v1": study,
        "luad": study.split("cv"),
        "warnings": study.check(),
        "&lt;b&gt;": study.imports[1],
    }
    for word, thing in shown.items():
        assert "<table>" in thing._repr_html_() and word in thing._repr_html_()
        assert len(repr(thing).splitlines()) > 2


def test_slides_become_embeddings_neighbours_and_a_heatmap(home, tmp_path):
    for name, colour in {"a": (210, 110, 170), "b": (205, 112, 170), "c": (90, 40, 140)}.items():
        pixels = np.full((512, 512, 3), 244, np.uint8)
        pixels[128:384, 128:384] = colour
        tifffile.imwrite(
            tmp_path / f"{name}.tif", pixels, tile=(256, 256), resolution=(20000, 20000), resolutionunit=3
        )
    with slidebag.open(tmp_path, home=home, progress=False) as slides:
        assert slides.tile(patch_size=128, magnification=20).computed == 3
        features = slides.encode("colour-texture-baseline").name
        means = slides.encode("mean", feature_set=features).name
        vectors = {bag["name"]: bag["features"].numpy() for bag in slides.bags(feature_set=means)}
        nearest = slides.similar("a", feature_set=means, metric="euclidean")
        assert list(nearest.name) == ["b", "c"]
        assert nearest.distance[1] == pytest.approx(np.linalg.norm(vectors["a"] - vectors["c"]), rel=1e-4)
        rows = len(slides.bags(feature_set=features)["a"]["features"])
        slides.client.upload_scores(slides.name, "attention", "a", range(rows), feature_set=features)
        assert slides.heatmap("attention", "a", size=200, bar=False, opacity=1).size == (200, 200)
        with pytest.raises(slidebag.SlidebagError, match=r'no scores "a"\. It has: attention'):
            slides.heatmap("a", "attention")
        with pytest.raises(slidebag.SlidebagError, match="These have: a"):
            slides.scores_geojson("attention", "a.tif")
        with pytest.raises(slidebag.SlidebagError, match="such as patch_size=256 magnification=20"):
            slides.tile()


@pytest.mark.parametrize(
    ("flags", "keywords"),
    [
        ("Use another --name, or --replace.", "Use another name=, or replace=True."),
        ("If they are features, add --position-columns 0.", "If they are features, add position_columns=0."),
        ("Save it with: vips tiffsave IN OUT --tile --pyramid", None),
        ("Run: npm install --ignore-scripts --no-save onnxruntime-node", None),
        ("Convert it again with: raw2ometiff --rgb", None),
        ("State it with: slidebag import /data --patch-side LENGTH. A length is in pixels.", None),
    ],
)
def test_flags_become_keywords_except_in_a_command(flags, keywords):
    assert in_keywords(flags) == (keywords or flags)


def test_what_did_not_join_is_said_aloud_and_links_need_leave(files, home, tmp_path):
    (tmp_path / "linked").mkdir()
    (tmp_path / "linked" / "s00.h5").symlink_to(next(files[0].rglob("s00.h5")))
    (tmp_path / "sheet.csv").write_text("file,label\ns00,a\ns99,b\n")
    paths = [tmp_path / "linked", tmp_path / "sheet.csv"]
    with pytest.raises(slidebag.SlidebagError, match="follow_symlinks="):
        slidebag.open(*paths, home=home)
    with pytest.warns(slidebag.SlidebagWarning, match="No features for 1 of its rows: s99") as caught:
        slidebag.open(*paths, home=home, follow_symlinks=True, slide_column="file").close()
    assert caught[0].filename == __file__


def test_only_the_secret_opens_a_private_server(study):
    token = study.query("mutation { createToken(role: ADMIN) { token } }")["createToken"]["token"]
    for headers in [{}, {"authorization": f"Bearer {token}"}]:
        for path in ["/graphql?query={__typename}", "/metrics", study.bags()._entries[0].sources[0][0]]:
            with pytest.raises(urllib.error.HTTPError, match="401"):
                urllib.request.urlopen(urllib.request.Request(study.client.url + path, headers=headers))
    secret = study.console_url.partition("#token=")[2].partition("/")[0]
    assert slidebag.connect(study.client.url, token=secret).study("lung").name == "lung"
    for path in Path("/proc").glob("[0-9]*/cmdline"):
        with suppress(OSError):
            assert secret.encode() not in path.read_bytes()


def script(text, *args, **options):
    return subprocess.Popen(
        [sys.executable, "-c", text, *map(str, args)], stdout=subprocess.PIPE, text=True, **options
    )


def answers(url):
    with suppress(OSError):
        return bool(urllib.request.urlopen(f"{url}/healthz"))
    return False


@pytest.mark.parametrize("end", ["exit", "kill"])
def test_the_server_ends_with_python_and_not_with_its_forks(files, home, end):
    text = """import os, sys, time, slidebag
study = slidebag.open(sys.argv[1], home=sys.argv[2], progress=False)
if os.fork() == 0:
    study.close()
    sys.exit()
os.wait()
if (lingering := os.fork()) == 0:
    time.sleep(120)
print(study.client.url, lingering, flush=True)
sys.stdin.read(1)"""
    with script(text, files[0], home, stdin=subprocess.PIPE) as python:
        url, lingering = python.stdout.readline().split()
        try:
            assert answers(url)
            python.kill() if end == "kill" else python.stdin.close()
            deadline = time.monotonic() + 60
            while answers(url):
                assert time.monotonic() < deadline
                time.sleep(0.1)
        finally:
            os.kill(int(lingering), signal.SIGKILL)


@pytest.mark.parametrize("is_shared", ["0", "1"])
def test_jobs_open_one_study_at_once_and_all_their_results_are_kept(files, home, tmp_path, is_shared):
    text = """import json, sys, slidebag
with slidebag.open(*sys.argv[1:3], progress=False) as study:
    study.split("cv", folds=3, stratify="label")
    bags = study.bags(task="label", split="cv", fold=int(sys.argv[3]), part="test", arrays="numpy")
    study.client.upload_predictions(study.name, "own", dict.fromkeys(bags.names, [0.5, 0.5]), bags.classes)
    print(json.dumps([item["name"] for item in bags.loader(None)]))"""
    jobs = []
    for fold in range(3):
        (tmp_path / f"node{fold}").mkdir()
        node = {
            "SLIDEBAG_HOME": str(home),
            "SLIDEBAG_SHARED_HOME": is_shared,
            "TMPDIR": str(tmp_path / f"node{fold}"),
        }
        jobs.append(script(text, *files, fold, env={**os.environ, **node}))
    assert sorted(name for job in jobs for name in json.loads(job.communicate(timeout=300)[0])) == SLIDES
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("TMPDIR", str(tmp_path))
        with slidebag.open(dataset="lung", home=home) as after:
            found = after.query("{ datasets { totalCount } slides { nodes { predictions { name } } } }")
    assert found["datasets"]["totalCount"] == 1
    assert [len(slide["predictions"]) for slide in found["slides"]["nodes"]] == [1] * 12
    assert (home / "catalog.db").exists() == (is_shared == "0")


@pytest.mark.parametrize(
    ("version", "cause"), [(None, "there is none on PATH"), ("18.19.0", "is version 18.19.0")]
)
def test_without_a_recent_node_it_gives_the_conda_command(tmp_path, version, cause):
    if version:
        (tmp_path / "node").write_text(f"#!/bin/sh\necho {version}\n")
        (tmp_path / "node").chmod(0o755)
    environment = {**os.environ, "PATH": str(tmp_path)}
    ended = subprocess.run(
        [sys.executable, "-m", "slidebag"], env=environment, capture_output=True, text=True
    )
    assert ended.returncode == 1 and cause in ended.stderr and "conda install -c conda-forge" in ended.stderr
