"""Prints a public header with its plain comments converted to Doxygen's markup.

The headers are read more often than the reference, so they contain no Doxygen commands. M's syntax,
such as <SYNTAX>, @x and %Status, would also need escapes there.
"""

import re
import sys
import textwrap
from pathlib import Path

# A string literal is matched too, so that a comment marker inside it is skipped.
TOKEN = re.compile(r'"(?:[^"\\\n]|\\.)*"|(/\*.*?\*/|///<[^\n]*|//[^\n]*(?:\n *//[^\n]*)*)', re.S)
MARKER = re.compile(r"^ *(?:///<|///|//|/\*|\*(?!/)) ?|\*/$", re.M)


def escaped(text: str) -> str:
    """Escapes what Doxygen would interpret, and shows indented lines as preformatted text."""
    parts = re.split(r"(`[^`]*`|(?:^  .*\n?)+)", text, flags=re.M)
    for i, part in enumerate(parts):
        if part.startswith("  "):
            parts[i] = f"@verbatim\n{textwrap.dedent(part)}\n@endverbatim\n"
        elif not part.startswith("`"):
            parts[i] = re.sub(r'([\\@<>%#&$"|])', r"\\\1", part)
    return "".join(parts)


def converted(token: re.Match[str]) -> str:
    comment = token[1]
    if comment is None or "NOLINT" in comment.partition("\n")[0]:
        return token[0]
    text = MARKER.sub("", re.sub(r"\n *// NOLINT.*", "", comment)).strip()
    before = token.string[: token.start()].rpartition("\n")[2]
    if token.start() == 0:
        return f"/** @file\n{escaped(text)} */"
    if before.strip():
        is_documentation = not comment.startswith("// ")
        return f"/**< {escaped(text)} */" if is_documentation else ""
    if token.string.startswith("\n\n", token.end()):  # A heading, and notes on what follows it.
        title, *notes = re.split(r"[.:;](?:\s+|$)", text.replace("----", "").strip(), maxsplit=1)
        return f"/** @name {escaped(title.strip())}\n{escaped(''.join(notes))} */"
    return f"/** {escaped(text)} */"


if __name__ == "__main__":
    print(TOKEN.sub(converted, Path(sys.argv[1]).read_text(encoding="utf-8")), end="")
