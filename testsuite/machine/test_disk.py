"""Syncing and removing many files at once."""

import pytest

from acost.machine import disk


def test_an_error_on_one_of_the_threads_reaches_the_caller(tmp_path):
    files = [tmp_path / str(number) for number in range(40)]
    for file in files:
        file.write_text("x")
    disk.sync([*files, tmp_path, tmp_path / "missing"])
    # Every system refuses this name. One that is too long is merely missing on Windows.
    with pytest.raises(ValueError, match="null"):
        disk.sync([*files, tmp_path / "null\0byte"])


def test_a_tree_is_removed_with_its_empty_files_and_folders(tmp_path):
    for number in range(40):
        folder = tmp_path / "tree" / str(number) / "empty"
        folder.mkdir(parents=True)
        folder.with_name("file").write_text("x" * (number % 2))
    disk.remove_tree(tmp_path / "tree")
    assert not list(tmp_path.iterdir())
