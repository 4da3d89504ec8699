import itertools
import os
import shutil
import subprocess
from pathlib import Path

import pytest

import caretdb

SOURCE = Path(__file__).resolve().parents[2]
namespace_names = (f"T{number}" for number in itertools.count())


def skip_missing(part):
    """Skips the test because a dependency is missing. In CI that is a failure."""
    (pytest.fail if "CI" in os.environ else pytest.skip)(f"missing: {part}")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """Each test runs in a new folder that holds sample.zwr."""
    shutil.copy(SOURCE / "docs/sample.zwr", tmp_path)
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def samples(folder):
    """Adds the folder of samples for SQL."""
    shutil.copytree(SOURCE / "docs/samples", folder / "samples")


@pytest.fixture
def corpus():
    path = Path(os.environ.get("CARET_CORPUS", SOURCE.parent / "shared/corpus"))
    if "CARET_CORPUS" not in os.environ and not path.is_dir():
        pytest.skip("missing: the corpus; see tests/README.md")
    return path


@pytest.fixture(scope="session")
def url():
    command = [SOURCE / "tests/support/scratch-postgres", "run"]
    command += ["sh", "-c", 'echo "$CARET_POSTGRES_URL"; read -r _']
    environment = {name: value for name, value in os.environ.items() if name != "LD_PRELOAD"}
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, env=environment
    ) as server:
        yield server.stdout.readline().strip() or skip_missing("PostgreSQL")
        server.communicate("\n")


@pytest.fixture
def db():
    """A database in a new file."""
    with caretdb.open("a.caret") as db:
        yield db


@pytest.fixture
def server(url):
    """A new namespace on PostgreSQL."""
    name = next(namespace_names)
    with caretdb.open(url) as db:
        db.catalog.create_namespace(name)
    with caretdb.open(url, namespace=name) as db:
        yield db


@pytest.fixture(params=["db", "server"])
def either(request):
    """Runs the test twice: on a file, and on PostgreSQL."""
    return request.getfixturevalue(request.param)


@pytest.fixture
def clinic(either):
    """Like `either`, with sample.zwr loaded."""
    either.load("sample.zwr")
    return either
