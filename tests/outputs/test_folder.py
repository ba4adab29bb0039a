"""The rules of a results folder, tried on two small commands that are made up here."""

import errno
import json
import os
import threading
from contextlib import ExitStack

import pytest

from atcs.outputs import inventory, looks
from atcs.outputs.earlier import Contents
from atcs.outputs.folder import held
from atcs.protocol.base import InputError

PAGE = looks.begins("<page")
COUNT = Contents("count", {"counts.csv": looks.table(["n"]), "page.html": PAGE, "count.json": looks.json_with("n")})
WEIGH = Contents("weigh", {"weights.csv": looks.table(["kg"]), "page.html": PAGE})


def count(path, n, *more, overwrite=False, **options):
    with held(path, COUNT, overwrite=overwrite, **options) as folder:
        for name in ("counts.csv", *more):
            folder.table(name, ["n"], [[n]])
        folder.text("page.html", f"<page {n}>")
        folder.text("count.json", json.dumps({"n": n}))
        folder.finish()


def weigh(path, *, overwrite=False):
    with held(path, WEIGH, overwrite=overwrite) as folder:
        folder.table("weights.csv", ["kg"], [[9]])
        folder.text("page.html", "<page of weights>")
        folder.finish()


def files(path, within=""):
    found = (each for each in (path / within).rglob("*") if each.is_file() and each.name != inventory.FILE_NAME)
    return {each.relative_to(path).as_posix(): each.read_text() for each in found}


def counted(n, within=""):
    made = {"counts.csv": f"n\n{n}\n", "page.html": f"<page {n}>", "count.json": f'{{"n": {n}}}'}
    return {within + name: text for name, text in made.items()}


def test_earlier_results_move_whole_into_a_numbered_folder_and_a_users_files_stay(tmp_path, caplog):
    mine = {"notes.txt": "mine", "more/notes.txt": "mine too"}
    count(tmp_path, 1, "more/extra.csv")
    for name, text in mine.items():
        (tmp_path / name).write_text(text)

    count(tmp_path, 2)
    count(tmp_path, 3)

    earlier = counted(1, "earlier/1/") | {"earlier/1/more/extra.csv": "n\n1\n"} | counted(2, "earlier/2/")
    assert files(tmp_path) == counted(3) | mine | earlier
    assert [f"are now in {tmp_path}/earlier/{n};" in line for n, line in enumerate(caplog.messages, 1)] == [True] * 2


def test_overwrite_discards_only_the_same_commands_results(tmp_path, caplog):
    (tmp_path / "notes.txt").write_text("mine")
    count(tmp_path, 1, "more/extra.csv")
    count(tmp_path, 2, overwrite=True)
    assert (files(tmp_path), caplog.messages) == (counted(2) | {"notes.txt": "mine"}, [])
    assert not (tmp_path / "more").exists()

    weigh(tmp_path, overwrite=True)

    assert files(tmp_path, "earlier") == counted(2, "earlier/1/")
    assert not (tmp_path / "count.json").exists()


@pytest.mark.parametrize("overwrite", [False, True])
@pytest.mark.parametrize("name", list(COUNT.files))
def test_a_users_file_in_a_results_place_is_refused_and_nothing_is_touched(tmp_path, name, overwrite):
    count(tmp_path, 1)
    (tmp_path / name).write_text("mine")
    with pytest.raises(InputError, match=f"{name}: is not a result of this command"):
        count(tmp_path, 2, overwrite=overwrite)
    assert files(tmp_path) == counted(1) | {name: "mine"}


def test_nothing_is_written_through_a_link(tmp_path):
    count(tmp_path / "kept", 1)
    (tmp_path / "out").mkdir()
    (tmp_path / "out/counts.csv").symlink_to(tmp_path / "kept/counts.csv")
    with pytest.raises(InputError, match="is not a result"):
        count(tmp_path / "out", 2, overwrite=True)
    assert files(tmp_path / "kept") == counted(1)


def test_an_input_stays_where_it_is_though_it_is_an_earlier_result(tmp_path):
    count(tmp_path, 1, "extra.csv")
    with pytest.raises(InputError, match=r"extra\.csv: is an input"):
        count(tmp_path, 2, sources=[tmp_path / "extra.csv"])


@pytest.mark.parametrize("spoilt", [None, b"", b'{"format": 1, "commands": [', b"\xff"])
def test_results_are_known_without_their_inventory_and_after_an_edit(tmp_path, spoilt):
    count(tmp_path, 1)
    (tmp_path / "counts.csv").write_text('\ufeff"n","mine"\n1,checked\n')
    (tmp_path / inventory.FILE_NAME).unlink()
    if spoilt is not None:
        (tmp_path / inventory.FILE_NAME).write_bytes(spoilt)
    count(tmp_path, 2)
    assert files(tmp_path).keys() == (counted(2) | counted(1, "earlier/1/")).keys()


def test_an_inventory_cannot_reach_outside_its_folder(tmp_path):
    (mine := tmp_path / "mine.txt").write_text("mine")
    (out := tmp_path / "out").mkdir()
    (out / "up").symlink_to(tmp_path)
    names = dict.fromkeys(["../mine.txt", str(mine), "up/mine.txt"], inventory.stamp(mine))
    inventory.write_inventory(out, {"count": inventory.Entry(names)})
    count(out, 1, overwrite=True)
    assert mine.read_text() == "mine"


def test_a_sequel_goes_with_the_results_above_it_and_a_folder_of_the_users_does_not(tmp_path):
    count(tmp_path, 1)
    count(tmp_path / "again", 2, sequel=True)
    count(tmp_path / "run-2", 3)
    (tmp_path / "again/notes.txt").write_text("mine")

    count(tmp_path, 4)

    earlier = counted(1, "earlier/1/") | counted(2, "earlier/1/again/")
    assert files(tmp_path) == counted(4) | counted(3, "run-2/") | {"again/notes.txt": "mine"} | earlier


def test_a_full_disk_is_explained_and_leaves_nothing_under_a_results_name(tmp_path):
    def page():
        yield b"<page"
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    count(tmp_path, 1)
    with held(tmp_path, COUNT, overwrite=False) as folder:
        folder.table("counts.csv", ["n"], [[2]])
        with pytest.raises(InputError, match=r"page\.html: the results cannot be written here \(No space left"):
            folder.pieces("page.html", page())
    assert files(tmp_path) == counted(1, "earlier/1/") | {"counts.csv.partial": "n\n2\n"}


def test_a_file_that_appears_during_the_work_is_not_replaced(tmp_path):
    with held(tmp_path, COUNT, overwrite=True) as folder:
        folder.table("counts.csv", ["n"], [[1]])
        (tmp_path / "counts.csv").write_text("mine")
        with pytest.raises(InputError, match="has appeared meanwhile"):
            folder.finish()
    assert files(tmp_path) == {"counts.csv": "mine", "counts.csv.partial": "n\n1\n"}


def test_a_command_is_refused_while_another_has_its_names_and_only_then(tmp_path):
    with held(tmp_path, COUNT, overwrite=False):
        for second in (lambda: count(tmp_path, 2), lambda: weigh(tmp_path)):
            with pytest.raises(InputError, match="another atcs command is using this folder"):
                second()
        with held(tmp_path, Contents("apart", {"apart.html": PAGE}), overwrite=False):
            pass
    count(tmp_path, 3)
    assert files(tmp_path) == counted(3)


def test_commands_that_only_write_take_turns_and_lose_nothing(tmp_path):
    with ExitStack() as stack:
        for n in range(6):
            thread = threading.Thread(target=count, args=(tmp_path, n), kwargs={"patient": True})
            thread.start()
            stack.callback(thread.join)
    found, homes = files(tmp_path), ["", *(f"earlier/{n}/" for n in range(1, 6))]
    numbers = [json.loads(found[f"{home}count.json"])["n"] for home in homes]
    assert sorted(numbers) == list(range(6))
    assert found == {
        name: text for n, home in zip(numbers, homes, strict=True) for name, text in counted(n, home).items()
    }
