"""Tests of the server's access checks and API responses."""

import json
import os
import socket
import subprocess
import unittest
from pathlib import Path

from served import SOURCE, Server, ServerTestCase, caret

VIEWS = ["database", "children", "complete", "node", "nodes", "sizes", "table", "csv"]


def labels(page):
    return [row["label"] for row in page["rows"]]


class Guards(ServerTestCase):
    def test_data_needs_the_token(self):
        self.assertRegex(self.server.url, r"^http://127\.0\.0\.1:\d+/\?token=[0-9a-f]{32}$")
        token = self.server.token
        for path in ["/"] + [f"/api/{view}" for view in VIEWS]:
            target = f"{path}?ref=^visit&pattern=^visit()&token="
            self.assertEqual(self.server.request(target + token).status, 200, path)
            for wrong in ["", token[:-1], token + "0", "0" * 32]:
                rejected = self.server.request(target + wrong)
                self.assertEqual(rejected.status, 403, path)
                self.assertNotIn(b"visit", rejected.body)
        self.assertEqual(self.server.request("/open?ticket=").status, 403)
        self.assertEqual(self.server.request("/page/../api/children").status, 403)

    def test_the_host_must_be_this_machine(self):
        target = f"/api/children?token={self.server.token}"
        for host, status in [
            ("localhost:8080", 200),
            ("127.0.0.1", 200),
            ("", 403),
            ("clinic.example", 403),
            ("127.0.0.1.clinic.example", 403),
            ("localhost:80@clinic.example", 403),
        ]:
            self.assertEqual(self.server.request(target, Host=host).status, status, host)

    def test_it_listens_on_loopback_alone(self):
        sockets = [line.split() for line in Path("/proc/net/tcp").read_text().splitlines()]
        listening = [
            local
            for _, local, _, state, *_ in sockets
            if state == "0A" and local.endswith(f":{self.server.port:04X}")
        ]
        self.assertEqual(listening, [f"0100007F:{self.server.port:04X}"])

    def test_it_only_reads(self):
        for method in ["POST", "PUT", "DELETE", "OPTIONS"]:
            response = self.server.request(f"/api/node?token={self.server.token}", method)
            self.assertEqual(response.status, 405)

    def test_every_answer_forbids_caching_and_other_sources(self):
        for response in [
            self.server.request(f"/?token={self.server.token}"),
            self.server.request("/page/main.js"),
            self.server.request("/"),
            self.server.get("children"),
            self.server.get("csv", pattern="^visit()"),
        ]:
            self.assertEqual(response.getheader("Cache-Control"), "no-store")
            self.assertEqual(response.getheader("Referrer-Policy"), "no-referrer")
            policy = response.getheader("Content-Security-Policy")
            self.assertTrue(policy.startswith("default-src 'none';"))
            self.assertNotRegex(policy, r"unsafe|\*|https?:")

    def test_bad_requests_are_reported_and_the_server_keeps_running(self):
        for view, parameters, cause in [
            ("node", {"ref": "^a(1"}, "<SYNTAX>"),
            ("node", {"ref": "local"}, "full name"),
            ("node", {"ref": "^client", "offset": "9" * 25}, "not a whole number"),
            ("children", {"ns": "NONE"}, "<NAMESPACE>"),
            ("nodes", {"pattern": "^a(("}, "<SYNTAX>"),
            ("nodes", {"pattern": "*", "find": "(", "regex": 1}, "("),
        ]:
            response = self.server.get(view, **parameters)
            self.assertEqual(response.status, 400, parameters)
            self.assertIn(cause, json.loads(response.body)["error"])
        for junk in [
            b"\x16\x03\x01\r\n\r\n",
            b"GET /" + b"a" * 200_000 + b" HTTP/1.1\r\n\r\n",
            b"GET / HTTP/1.1\r\n" + b"X: 123456\r\n" * 20_000 + b"\r\n",
            b"GET / HTTP/1.1\r\nX: " + b"a" * 70_000 + b"\r\n\r\n",
        ]:
            with socket.create_connection(("127.0.0.1", self.server.port)) as client:
                client.sendall(junk)
                self.assertEqual(client.recv(12), b"HTTP/1.1 400")
        self.assertEqual(self.server.get_json("database")["namespaces"], ["LAB", "USER"])


class Command(ServerTestCase):
    def test_an_export_is_served_on_the_port_given(self):
        with Server(SOURCE / "docs/sample.zwr", "--no-open") as first:
            busy = subprocess.run(
                ["caret", "browse", self.database, "--port", str(first.port)],
                capture_output=True,
                text=True,
                timeout=60,
            )
        self.assertEqual(busy.returncode, 1)
        self.assertIn("is in use", busy.stderr)
        with Server(SOURCE / "docs/sample.zwr", "--no-open", "--port", first.port) as second:
            self.assertEqual(second.port, first.port)
            self.assertNotEqual(second.token, first.token)
            self.assertEqual(
                labels(second.get_json("children")), ["^client", "^stock", "^visit", "^visitIndex"]
            )

    def test_the_browsers_command_line_gets_a_ticket_that_works_once(self):
        opened, opener = self.folder / "opened", self.folder / "xdg-open"
        os.mkfifo(opened)
        opener.write_text('#!/bin/sh\necho "$1" >"${0%/*}/opened"\n')
        opener.chmod(0o700)
        desktop = {**os.environ, "DISPLAY": ":99", "PATH": f"{self.folder}:{os.environ['PATH']}"}
        with Server(self.database, env=desktop) as server:
            url = opened.read_text().strip()
            self.assertNotIn(server.token, url)
            target = url[url.index("/open") :]
            self.assertEqual(
                server.request(target).getheader("Location"), f"/?token={server.token}"
            )
            self.assertEqual(server.request(target).status, 403)

    def test_it_sees_new_commits_and_pins_no_snapshot(self):
        self.assertNotIn("value", self.server.get_json("node", ref="^new"))
        caret("load", self.database, "-", text='^new="here"\n')
        self.assertEqual(self.server.get_json("node", ref="^new")["value"]["text"], "here")
        self.assertEqual(json.loads(caret("locks", self.database, "--json")), [])


class Views(ServerTestCase):
    def test_children_page_both_ways_and_jump(self):
        def page(**where):
            answer = self.server.get_json("children", ref="^many", **where)
            return labels(answer)[0], labels(answer)[-1], answer["earlier"], answer["later"]

        self.assertEqual(page(), ("1", "100", False, True))
        self.assertEqual(page(after="^many(900)"), ("901", "1000", True, False))
        self.assertEqual(page(before="^many(501)"), ("401", "500", True, True))
        self.assertEqual(page(jump="499.5"), ("497", "596", True, True))
        self.assertEqual(page(jump="past the end"), ("901", "1000", True, False))

    def test_completion_looks_through_open_levels(self):
        self.assertEqual(self.server.get_json("complete", text="vis"), ["^visit", "^visitIndex"])
        self.assertEqual(self.server.get_json("complete", text='^visit(,"t'), ['^visit(,"temp"'])

    def test_sizes_are_those_of_stat(self):
        rows = json.loads(caret("stat", self.database, "--json"))["rows"]
        parts = self.server.get_json("sizes")["parts"]
        self.assertCountEqual(
            [(part["ref"], part["nodes"], part["bytes"]) for part in parts],
            [(row["name"], row["nodes"], row["bytes"]) for row in rows],
        )

    def test_pieces_and_windows_use_the_stored_bytes(self):
        caret(
            "load",
            self.database,
            "-n",
            "LAB",
            "-",
            text=f'^p="Caf"_$ZCH(233)_"\\two"\n^w="{"a" * 32767}é^b"\n',
        )
        self.assertEqual(
            self.server.get_json("node", ns="LAB", ref="^p", split="\\")["value"]["pieces"],
            ["Caf\\xE9", "two"],
        )
        first, second = (
            self.server.get_json("node", ns="LAB", ref="^w", offset=at)["value"]["text"]
            for at in [0, 32768]
        )
        self.assertEqual((first[-2:], second), ("aé", "^b"))

    def test_a_long_value_comes_a_window_at_a_time(self):
        caret("load", self.database, "-n", "LONG", "-", text=f'^long="{"x" * 2_000_000}end"\n')
        for view in ["children", "node", "nodes", "table"]:
            response = self.server.get(
                view, ns="LONG", pattern="^long", ref="^long" if view == "node" else ""
            )
            self.assertIn(b"xxx", response.body)
            self.assertLess(len(response.body), 200_000)
        last = self.server.get_json("node", ns="LONG", ref="^long", offset=1_999_999)["value"]
        self.assertEqual((last["text"], last["size"]), ("xend", 2_000_003))


if __name__ == "__main__":
    unittest.main()
