"""Follows a page of the manual as a reader would, and compares what is printed with what the page shows.

A `console` block has commands after `$ `, each with its output. A `python` block goes on from those before
it, and a `text` block right after it is its output. In an output, `...` stands for whatever is left out.
"""

import io
import os
import re
import socket
import subprocess
import sys
import warnings
from contextlib import ExitStack, chdir, redirect_stdout
from dataclasses import dataclass
from unittest.mock import patch

import torch

import slidebag
from running import PROJECT, environment

BLOCK = re.compile(r"^```(console|python)\n(.*?)^```\n(?:\n```text\n(.*?)^```\n)?", re.S | re.M)
COMMAND = re.compile(r"^\$ ((?:[^\n]*\\\n)*[^\n]*)\n(.*?)(?=^\$ |\Z)", re.S | re.M)
FRACTION = r"-?\d+\.\d+"
# Training differs a little from one processor to another.
TOLERANCE = 0.011
# Work that takes long says how far it is.
PROGRESS = re.compile(r"^[\d,]+ of [\d,]+ [a-z ]+\n", re.M)
# Times, sizes of files, and ids.
CHANGING = re.compile(r"\d{4}-\d\d-\d\d[T ][\d:.]+Z?|\b[\d.]+ [kM]B\b|(?<!\.)\b[0-9a-f]{12,}\b")


@dataclass
class Step:
    language: str
    code: str
    shown: str


def steps_of(text):
    for language, body, output in BLOCK.findall(text):
        if language == "python":
            yield Step(language, body, output)
        else:
            yield from (Step(language, *found) for found in COMMAND.findall(body))


def agrees(shown, printed):
    def plain(text):
        return re.sub(r" +", " ", re.sub(r" +$", "", CHANGING.sub("_", text), flags=re.M)).strip()

    def pattern_of(piece):
        return f"({FRACTION})".join(map(re.escape, re.split(FRACTION, piece)))

    pieces = re.split(r"\s*\.\.\.\s*", plain(shown))
    found = re.fullmatch(".*?".join(map(pattern_of, pieces)), plain(printed), re.S)
    expected = re.findall(FRACTION, " ".join(pieces))
    return found and all(
        abs(float(left) - float(right)) <= TOLERANCE
        for left, right in zip(expected, found.groups(), strict=True)
    )


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


class Reader(ExitStack):
    """Stands in a clone, with slidebag installed. The page's /data is `folder / "data"`."""

    def __init__(self, folder):
        super().__init__()
        self.clone, self.variables, home = folder / "clone", {}, folder / "home"
        (self.clone / "bin").mkdir(parents=True)
        for name in ("sample", "examples"):
            (self.clone / name).symlink_to(PROJECT / name)
        for name, program in {
            "slidebag": f'node "{PROJECT}/dist/cli/main.js"',
            "python": sys.executable,
        }.items():
            (self.clone / "bin" / name).write_text(f'#!/bin/sh\nexec {program} "$@"\n')
            (self.clone / "bin" / name).chmod(0o755)
        self.port = free_port()
        self.env = {
            **environment(home),
            "PATH": f"{self.clone / 'bin'}{os.pathsep}{os.environ['PATH']}",
            "PYTHONPATH": str(PROJECT / "clients" / "python" / "src"),
            "SLIDEBAG_DEVICE": "cpu",
            "OMP_NUM_THREADS": "1",
        }
        # On the left is what a page says. A server of the tests stays on loopback.
        self.real = {
            "/data/": f"{folder}/data/",
            "/home/me/.slidebag": str(home),
            "/home/me/slidebag": str(PROJECT),
            ":4000": f":{self.port}",
            "lab-server": "localhost",
        }
        self.serving = {"0.0.0.0": "127.0.0.1", "slidebag serve": f"exec slidebag serve --port {self.port}"}

    def run(self, step):
        """Gives the output, with the page's names for paths and ports."""
        code = step.code
        for shown, real in (self.real | self.serving).items():
            code = code.replace(shown, real)
        if step.language == "python":
            printed = self.python(code)
        else:
            printed = self.serve(code) if code.startswith("exec ") else self.shell(code)
        for shown, real in self.real.items():
            printed = printed.replace(real, shown)
        return PROGRESS.sub("", printed.replace(str(self.clone), "/home/me/slidebag"))

    def start(self, code):
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
        return subprocess.Popen(["bash", "-c", code], env=self.env, cwd=self.clone, **options)

    def shell(self, code):
        with self.start(f"set -eo pipefail\n{code}\nenv -0 > .env") as process:
            printed = process.communicate()[0].replace("\ufeff", "")
        assert process.returncode == 0 or re.search(r"\berror\b", printed), f"{code}\n{printed}"
        if process.returncode == 0:
            self.env = dict(each.split("=", 1) for each in (self.clone / ".env").read_text().split("\0")[:-1])
        return printed

    def serve(self, code, last_line="  curl"):
        process, printed = self.enter_context(self.start(code)), ""
        self.callback(process.terminate)
        for line in process.stdout:
            printed += line
            if line.startswith(last_line):
                break
        return printed

    def python(self, code):
        torch.set_num_threads(1)
        with chdir(self.clone), patch.dict(os.environ, self.env), redirect_stdout(io.StringIO()) as printed:
            with warnings.catch_warnings(record=True) as raised:
                warnings.simplefilter("always", slidebag.SlidebagWarning)
                exec(code, self.variables)
            if "study" in self.variables:
                self.callback(self.variables["study"].close)
        ours = [each for each in raised if each.category is slidebag.SlidebagWarning]
        return "".join(f"SlidebagWarning: {each.message}\n" for each in ours) + printed.getvalue()

    def follow(self, steps):
        for step in steps:
            printed = self.run(step)
            assert agrees(step.shown, printed), (
                f"{step.code}\nprints:\n{printed}\nThe page shows:\n{step.shown}"
            )
