"""Fixtures that run a real `caret browse` on a scratch database."""

import http.client
import json
import os
import subprocess
import sys
import tempfile
import unittest
import urllib.parse
from pathlib import Path

SOURCE = Path(__file__).resolve().parents[2]
MARKUP = "<img src=x onerror=document.title=1><b>&amp;</b>"
DATA = f"""
^html("{MARKUP}")="{MARKUP}^</script>"
^html("{MARKUP}",1)=$lb("{MARKUP}",$lb("Жук",51353))
^html("=1+1")="=cmd()^-5"
^odd("a&b#c%20d+e",$C(0,27)_$ZCH(255))=$C(0,1)_$ZCH(255)
^|"LAB"|result(1)="positive"
""" + "".join(f'^many({n},0)="row {n}^{n * n}"\n' for n in range(1, 1001))


def skip_missing(part):
    """Skips the whole file because a dependency is missing. In CI, it fails instead."""
    print(f"missing: {part}")
    sys.exit(1 if "CI" in os.environ else 77)


def caret(*words, text=None):
    return subprocess.run(
        ["caret", *map(str, words)],
        input=text,
        check=True,
        encoding="utf-8",
        stdout=subprocess.PIPE,
    ).stdout


class Server:
    def __init__(self, *words, **options):
        self.process = subprocess.Popen(
            ["caret", "browse", *map(str, words)], text=True, stdout=subprocess.PIPE, **options
        )
        self.url = self.process.stdout.readline().strip()
        parts = urllib.parse.urlsplit(self.url)
        self.port = parts.port
        self.token = urllib.parse.parse_qs(parts.query)["token"][0]

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.terminate()
        self.process.stdout.close()
        assert self.process.wait() == 0

    def request(self, target, method="GET", **headers):
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=60)
        try:
            connection.request(method, target, headers=headers)
            response = connection.getresponse()
            response.body = response.read()
            return response
        finally:
            connection.close()

    def get(self, view, **parameters):
        query = urllib.parse.urlencode({"token": self.token, **parameters})
        return self.request(f"/api/{view}?{query}")

    def get_json(self, view, **parameters):
        response = self.get(view, **parameters)
        assert response.status == 200, response.body
        return json.loads(response.body)


class ServerTestCase(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        cls.folder = Path(cls.enterClassContext(tempfile.TemporaryDirectory()))
        cls.database = cls.folder / "clinic.caret"
        caret("load", cls.database, SOURCE / "docs/sample.zwr", "-", text=DATA)
        cls.server = cls.enterClassContext(Server(cls.database, "--no-open"))

    def serve_on_desktop(self):
        """Starts a server that opens a browser. Returns it, and the URL that the browser gets."""
        opened, opener = self.folder / "opened", self.folder / "xdg-open"
        os.mkfifo(opened)
        opener.write_text('#!/bin/sh\necho "$1" >"${0%/*}/opened"\n')
        opener.chmod(0o700)
        desktop = {**os.environ, "DISPLAY": ":99", "PATH": f"{self.folder}:{os.environ['PATH']}"}
        server = self.enterContext(Server(self.database, env=desktop))
        return server, opened.read_text().strip()
