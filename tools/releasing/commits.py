"""Getting at the code of an earlier commit."""

from __future__ import annotations

import subprocess
from pathlib import Path

from examples import ROOT

LAST_RELEASE = "e26b1e5"


def full_name(commit: str) -> str:
    """Give the hash of a commit, a tag or a branch."""
    command = ["git", "rev-parse", "--verify", f"{commit}^{{commit}}"]
    return subprocess.check_output(command, cwd=ROOT, text=True).strip()


def unpack(commit: str, folder: Path) -> None:
    """Write a commit's files into a folder."""
    archive = subprocess.check_output(["git", "archive", commit], cwd=ROOT)
    subprocess.run(["tar", "-x"], input=archive, cwd=folder, check=True)
