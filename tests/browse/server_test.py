"""Tests of the server's access checks and API responses."""

import email.utils
import json
import socket
import subprocess
import time
import unittest
import urllib.parse
from pathlib import Path

from served import SOURCE, Server, ServerTestCase, caret

VIEWS = [
    "database",
    "children",
    "complete",
    "node",
    "nodes",
    "schema",
    "similar",
    "sizes",
    "sql",
    "table",
    "csv",
    "value",
]


def labels(page):
    return [row["label"] for row in page["rows"]]


class Guards(ServerTestCase):
    def test_data_needs_the_token(self):
        self.assertRegex(self.server.url, r"^http://127\.0\.0\.1:\d+/\?token=[0-9a-f]{32}$")
        token = self.server.token
        for path in ["/"] + [f"/api/{view}" for view in VIEWS]:
            target = f"{path}?ref=^visit&pattern=^visit()&text=^visit&token="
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

    def test_an_absolute_target_overrides_the_host_which_must_still_be_sent_once(self):
        path = f"/api/database?token={self.server.token}"
        for target, headers, status in [
            (f"http://localhost:80{path}", "Host: clinic.example\r\n", 200),
            (f"HTTP://127.0.0.1?token={self.server.token}", "Host: localhost\r\n", 200),
            (f"http://clinic.example{path}", "Host: localhost\r\n", 403),
            (f"http://localhost@clinic.example{path}", "Host: localhost\r\n", 403),
            (path, "", 400),
            (path, "Host: localhost\r\nHost: localhost\r\n", 400),
        ]:
            with socket.create_connection(("127.0.0.1", self.server.port)) as client:
                client.sendall(f"GET {target} HTTP/1.1\r\n{headers}\r\n".encode())
                self.assertEqual(int(client.recv(12).split()[1]), status, (target, headers))

    def test_every_answer_has_the_date(self):
        before = int(time.time())
        date = self.server.request("/").getheader("Date")
        seconds = range(before, int(time.time()) + 1)
        self.assertIn(date, [email.utils.formatdate(second, usegmt=True) for second in seconds])

    def test_a_query_only_reads_and_ends_when_its_client_has_gone(self):
        for sql in ["create table t(a)", "attach 'other' as other", "delete from nodes"]:
            self.assertEqual(self.server.get("sql", sql=sql).status, 400, sql)
        endless = (
            "with recursive n(i) as (values(1) union all select i from n) select max(i) from n"
        )
        query = urllib.parse.urlencode({"token": self.server.token, "sql": endless})
        with socket.create_connection(("127.0.0.1", self.server.port), timeout=15) as client:
            client.sendall(f"GET /api/sql?{query} HTTP/1.1\r\nHost: localhost\r\n\r\n".encode())
            client.shutdown(socket.SHUT_WR)
            self.assertEqual(client.recv(12), b"HTTP/1.1 400")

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
        server, url = self.serve_on_desktop()
        self.assertNotIn(server.token, url)
        target = url[url.index("/open") :]
        self.assertEqual(server.request(target).getheader("Location"), f"/?token={server.token}")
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

    def test_a_nodes_size_includes_its_own_value(self):
        total = json.loads(caret("stat", self.database, "^client(4)", "--json"))
        sizes = self.server.get_json("sizes", ref="^client(4)")
        self.assertGreater(sizes["ownBytes"], 0)
        self.assertEqual((sizes["nodes"], sizes["bytes"]), (total["nodes"], total["bytes"]))

    def test_an_index_entry_names_its_record_only_if_that_is_certain(self):
        entries = {
            '^f(61,"B","LIVER",56)=""': "^f(61,56)",
            '^f(61,"B","HEPAR",56)=1': None,
            '^f(61,"B","GONE",99)=""': None,
            '^f(61,"C","liver",7,56)=""': "^f(61,56)",
            '^f(61,"C","OTHER",7,56)=""': None,
            '^f(61,"D","LOBE",56,7)=""': "^f(61,56)",
            '^f(61,56,1,"B","LOBE",7)=""': "^f(61,56,1,7)",
            '^f(61,56,"notes",1,0)=""': None,
            '^f(61,"E",5,56)="text"': None,
            '^PetI("Name"," REX",2)=""': "^PetD(2)",
            '^PetI("$Pet",1)=$C(3,1,0)_"x"': None,
            '^o("AS","DE",3,9)=""': "^o(9)",
            '^o("B","SYNONYM",3)=1': "^o(3)",
            '^o("IX","B",3,4)=""': '^o("IX",4)',
            '^DI(1,"B","X",2)=""': "^DI(1,2)",
            '^ItemI("Name"," NUT",1,2)=""': "^ItemD(1,2)",
            '^carIndex("red","A1")=""': '^car("A1")',
        }
        records = ['^f(61,7,0)="LUNG"', '^f(61,56,0)="LIVER^1"', '^f(61,56,1,7,0)="LOBE"']
        records += ["^PetD(1)=1", '^PetD(2)=$lb("","Rex")', '^car("A1")="red"']
        records += ['^o(0)="ORDER^1"', '^o(3,0)="DE^5"', '^o(4,0)="DE"', '^o(9,0)="DE^3"']
        records += ['^o("IX",0)="INDEX^2"', '^o("IX",4,0)=3', '^DI(1,2,0)="X"', '^DD(2,0)="X"']
        records += ['^ItemD(1,2)=$lb("Nut")', '^ItemD(2,1)=$lb("Washer")']
        caret("load", self.database, "-n", "INDEX", "-", text="\n".join([*records, *entries, ""]))
        for entry, record in entries.items():
            ref = entry.split("=")[0]
            node = self.server.get_json("node", ns="INDEX", ref=ref)
            [row] = self.server.get_json("nodes", pattern=f'^|"INDEX"|{ref[1:]}')["rows"]
            for answer in [node, row]:
                self.assertEqual(answer.get("record", {}).get("ref"), record, entry)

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
