import os
from contextlib import ExitStack
from pathlib import Path

import pytest

from running import PROJECT, serving


@pytest.fixture
def real():
    """Public files that nobody here wrote. CONTRIBUTING.md lists them."""
    folder = Path(os.environ.get("SLIDEBAG_REAL_DATA", PROJECT.parent / "shared" / "real"))
    if not folder.is_dir():
        pytest.skip("Set SLIDEBAG_REAL_DATA to the folder of public files")
    return folder


@pytest.fixture
def home(tmp_path_factory):
    return tmp_path_factory.mktemp("home")


@pytest.fixture
def serve(home):
    with ExitStack() as stack:
        yield lambda *args: stack.enter_context(serving(home, *args)).client
