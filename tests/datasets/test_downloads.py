import hashlib
import socket
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pytest

import iqmstudy as iqm
from iqmstudy.datasets import downloads
from iqmstudy.datasets.catalogue import LIVE_JPEG, STANDIN

CONTENT = {"a.bin": b"first" * 999, "b.bin": b"second" * 999}


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(name := self.path[1:])
        if name not in self.server.files:
            return self.send_error(404)
        body = self.server.files[name]
        self.send_response(200)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body[: len(body) // 2] if name in self.server.broken else body)

    def log_message(self, *arguments):
        pass


@pytest.fixture
def server(monkeypatch, tmp_path):
    """On loopback. Every list's addresses point at it, so nothing else is ever asked."""
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.files, server.broken, server.asked = dict(CONTENT), set(), []
        server.port = server.server_port
        server.listed = [
            {
                "file": f"x/{name}",
                "url": name,
                "sha256": hashlib.sha256(body).hexdigest(),
                "bytes": 9,
            }
            for name, body in CONTENT.items()
        ]
        server.real_entries = downloads.entries
        monkeypatch.setattr(
            downloads,
            "entries",
            lambda _: [
                e | {"url": f"http://127.0.0.1:{server.port}/{e['url']}"} for e in server.listed
            ],
        )
        monkeypatch.setenv("IQMSTUDY_CACHE", str(tmp_path))
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.delenv("IQMSTUDY_OFFLINE")
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


def test_first_use_downloads_shows_the_terms_and_caches(server, capsys):
    assert "to download" in iqm.list_datasets()["status"]["live-jpeg"]
    folder = iqm.fetch("live-jpeg")
    assert "Sheikh" in capsys.readouterr().err
    assert iqm.fetch("live-jpeg") == folder and server.asked == list(CONTENT)
    assert "cached" in iqm.list_datasets()["status"]["live-jpeg"]
    (folder / "x/a.bin").write_bytes(b"rot")
    assert (iqm.fetch("live-jpeg") / "x/a.bin").read_bytes() == CONTENT["a.bin"]


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda server: server.files.update({"b.bin": b"other"}), "SHA-256"),
        (lambda server: server.broken.add("b.bin"), "broke off"),
        (lambda server: server.files.pop("b.bin"), "404"),
    ],
)
def test_a_failure_keeps_what_came_and_resumes(server, tmp_path, spoil, message):
    spoil(server)
    with pytest.raises(iqm.IqmError, match=f"x/b.bin.*{message}.*IQMSTUDY_DATA"):
        iqm.fetch("live-jpeg")
    assert [path.name for path in tmp_path.rglob("*") if path.is_file()] == ["a.bin"]
    server.files, server.broken, server.asked = dict(CONTENT), set(), []
    iqm.fetch("live-jpeg")
    assert server.asked == ["b.bin"]


def test_offline_says_so_and_can_fall_back(server):
    with socket.socket() as ours_but_deaf:
        ours_but_deaf.bind(("127.0.0.1", 0))
        server.port = ours_but_deaf.getsockname()[1]
        with pytest.raises(iqm.IqmError, match="offline"):
            iqm.Study("standin").run()
        with pytest.warns(iqm.IqmWarning, match="Using 'sample' instead"):
            assert iqm.dataset_or("standin", "sample") == "sample"


def test_a_local_copy_is_used_instead(server, tmp_path, monkeypatch):
    (tmp_path / "mine/live").mkdir(parents=True)
    monkeypatch.setenv("IQMSTUDY_DATA", str(tmp_path / "mine"))
    assert iqm.fetch("live-jpeg") == tmp_path / "mine/live" and not server.asked


def test_the_lists_are_whole():
    assert [len(downloads.entries(dataset)) for dataset in (STANDIN, LIVE_JPEG)] == [30, 208]


def test_the_corpus_is_rebuilt_from_its_originals(server, shared):
    originals = (shared / "downloads/corpus-originals").iterdir()
    server.files = {path.stem: path.read_bytes() for path in originals}
    server.listed = [
        entry | {"url": entry["sha256"][:16]} for entry in server.real_entries(STANDIN)
    ]
    folder = iqm.fetch("standin")
    for entry in server.listed:
        ours, theirs = (
            iqm.read_image(root / entry["file"]) for root in (folder, shared / "corpus")
        )
        assert np.array_equal(ours, theirs), entry["file"]
