"""Checks against the programs that users open our files in. `.ci/run` installs them."""

import json
import os
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
BINARY = os.environ.get("EISENMESH", str(ROOT / "target/release/eisenmesh"))


@pytest.fixture
def root():
    return ROOT


@pytest.fixture
def shared():
    """The folder of other people's scripts and measured results, which is not part of the project."""
    folder = ROOT.parent / "shared"
    if not folder.is_dir():
        pytest.skip("../shared is not there")
    return folder


@pytest.fixture
def eisenmesh(tmp_path):
    """Runs the binary in the test's folder, and gives its `--json` report."""

    def run(*arguments):
        command = [BINARY, *map(str, arguments), "--json"]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
        assert done.returncode == 0, done.stderr
        return json.loads(done.stdout.splitlines()[-1])

    return run
