"""Following a folder that a decoder keeps adding to."""

from contextlib import closing
from itertools import islice
from pathlib import Path

from portal.adapters.listener.sources import open_source


def test_new_files_are_read_without_listing_the_old_again(tmp_path, monkeypatch):
    (tmp_path / "boards").mkdir()
    (tmp_path / "boards/1.json").write_text("old")
    with closing(open_source(str(tmp_path), follow=True, baud=0).chunks) as chunks:

        def next_text():
            return next((each.text, each.is_live) for each in islice(chunks, 20) if each.text)

        assert next_text() == ("old", False)
        listed, rglob = [], Path.rglob
        monkeypatch.setattr(Path, "rglob", lambda p, *a: listed.append(p.name) or rglob(p, *a))
        for name, text in [("boards/2.json", "new"), ("packets/3.json", "in a new folder")]:
            (tmp_path / name).parent.mkdir(exist_ok=True)
            (tmp_path / name).write_text(text)
            assert next_text() == (text, True)
        with (tmp_path / "boards/1.json").open("a") as file:
            file.write("added")
        assert next_text() == ("added", True)
        assert set(listed) <= {"packets"}
