"""Results as JUnit XML, which CI systems show as tests."""

from collections import Counter
from collections.abc import Sequence
from typing import Literal, NamedTuple
from xml.etree import ElementTree

from shiproute._support.words import inert


class JunitCase(NamedTuple):
    name: str
    kind: Literal["passed", "failure", "error", "skipped"]
    message: str
    details: str = ""


def junit_xml(suite: str, cases: Sequence[JunitCase]) -> str:
    kinds = Counter(case.kind for case in cases)
    counts = {
        "tests": str(len(cases)),
        "failures": str(kinds["failure"]),
        "errors": str(kinds["error"]),
    }
    # The schema of Jenkins' xUnit plugin allows `skipped` only on the inner element.
    root = ElementTree.Element("testsuites", counts)
    counts["skipped"] = str(kinds["skipped"])
    holder = ElementTree.SubElement(root, "testsuite", {"name": suite, **counts})
    for case in cases:
        test = ElementTree.SubElement(holder, "testcase", classname=suite, name=_text(case.name))
        if case.kind == "passed":
            body = ElementTree.SubElement(test, "system-out")
        else:
            body = ElementTree.SubElement(test, case.kind, message=_text(case.message))
        body.text = "\n".join(map(_text, (case.details or case.message).split("\n")))
    ElementTree.indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{ElementTree.tostring(root, "unicode")}\n'


def _text(text: str) -> str:
    """XML has no way to write control characters, or these two."""
    return inert(text).replace("\ufffe", "\\ufffe").replace("\uffff", "\\uffff")
