import doctest
import inspect
import re

import pytest
from conftest import SOURCE

import caretdb


def blocks(page, language):
    return "\n".join(re.findall(f"(?ms)^```{language}\n(.*?)^```", (SOURCE / page).read_text()))


@pytest.mark.parametrize(
    "text",
    [
        *filter(None, (blocks(page, "pycon") for page in sorted(SOURCE.glob("docs/*.md")))),
        caretdb.__doc__,
    ],
    ids=len,
)
@pytest.mark.usefixtures("samples")
def test_examples_print_their_documented_output(text):
    examples = doctest.DocTestParser().get_doctest(text, {"caretdb": caretdb}, "page", None, 0)
    failed, tried = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(examples)
    assert tried > 0 and failed == 0


def test_the_readmes_example_runs(capsys):
    exec(blocks("README.md", "python"), {})
    assert "(4, 'Vermont', 1) Brattleboro\n" in capsys.readouterr().out


def test_every_public_name_has_a_docstring():
    public = [getattr(caretdb, name) for name in caretdb.__all__]
    for kind in filter(inspect.isclass, public[:]):
        public += [member for name, member in vars(kind).items() if not name.startswith("_")]
    assert [thing for thing in public if not thing.__doc__] == []
