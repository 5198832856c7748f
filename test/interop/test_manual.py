"""The commands of the tutorial, the guides and the reference print what those pages show."""

import re
from dataclasses import replace

import h5py
import numpy as np
import onnxruntime
import pandas as pd
import pytest

from guide_inputs import write_camelyon, write_gdc, write_lung
from pages import Reader, agrees, steps_of
from running import PROJECT

DOCS = PROJECT / "docs"
ON_SAMPLE = re.compile(r'--dataset sample\b|"sample"')
GUIDES = {
    "trident": write_lung,
    "survival": write_gdc,
    "camelyon": write_camelyon,
    "shared-server": write_lung,
}


def follow(reader, page):
    text = page.read_text()
    for block in re.findall(r"^```sh\n(.*?)^```", text, re.S | re.M):
        assert not re.search(r"^(slidebag|python) ", block, re.M), "Only a console block is run"
    reader.follow(steps_of(text))


def start_sample(reader):
    reader.serve(f'exec node "{PROJECT}/scripts/start.mjs" --port {reader.port}', "The sample is ready")
    reader.python('import slidebag; study = slidebag.open(dataset="sample")')


def steps_on_sample(text):
    """Those that need no files of the reader's. The reference may show just a part of an output."""
    for step in steps_of(text):
        is_shown_python = step.language == "python" and step.shown
        if (is_shown_python or ON_SAMPLE.search(step.code)) and "/data/" not in step.shown:
            yield replace(step, shown=f"...{step.shown}...")


def test_the_tutorial(tmp_path):
    with Reader(tmp_path) as reader:
        follow(reader, DOCS / "tutorial.md")

    model = onnxruntime.InferenceSession(reader.clone / "trained" / "fold_0.onnx")
    labels = pd.read_csv(PROJECT / "sample" / "labels.csv").set_index("slide_id").label
    right = []
    for path in (PROJECT / "sample" / "patch-features").iterdir():
        with h5py.File(path) as file:
            features = file["features"][:].astype("float32")
        logits, attention = model.run(["logits", "attention"], {"features": features})
        assert attention.shape == (len(features),) and abs(attention.sum() - 1) < 1e-5
        right.append(logits.argmax() == (labels[f"{path.stem}.svs"] == "tumour"))
    assert len(right) == 32 and np.mean(right) > 0.8


@pytest.mark.parametrize("page", sorted((DOCS / "guides").glob("*.md")), ids=lambda page: page.stem)
def test_a_guide(page, tmp_path):
    GUIDES[page.stem](tmp_path / "data")
    with Reader(tmp_path) as reader:
        follow(reader, page)


def test_the_reference_on_the_study_that_npm_start_leaves(tmp_path):
    pages = [*sorted(DOCS.glob("reference/*.md")), PROJECT / "README.md"]
    steps = [step for page in pages for step in steps_on_sample(page.read_text())]
    assert len(steps) > 10
    with Reader(tmp_path) as reader:
        start_sample(reader)
        reader.follow(steps)


def test_the_reference_quotes_the_tutorial_and_the_guides_as_they_are():
    def steps_in(*pages):
        return [step for page in pages for step in steps_of(page.read_text()) if step.language == "console"]

    followed = {step.code: step.shown for step in steps_in(DOCS / "tutorial.md", *DOCS.glob("guides/*.md"))}
    quoted = [step for step in steps_in(*DOCS.glob("reference/*.md")) if step.code in followed]
    assert quoted and [step.shown for step in quoted] == [followed[step.code] for step in quoted]


@pytest.mark.parametrize(
    ("printed", "is_same"),
    [
        ("32 slides\nfold 0\nAUC   0.905\n", True),
        ("31 slides\nfold 0\nAUC 0.900\n", False),
        ("32 slides\nfold 0\nAUC 0.850\n", False),
        ("32 slides\nfold 0\nAUC 0.900\nwarning\n", False),
    ],
)
def test_outputs_are_compared(printed, is_same):
    assert bool(agrees("32 slides\n...\nAUC 0.900\n", printed)) == is_same
