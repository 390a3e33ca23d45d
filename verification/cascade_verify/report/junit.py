"""A report as JUnit XML, for a CI server."""

from xml.etree import ElementTree

from ..results import Report, Status
from ..results.text import describe, printable

_SKIPPED: tuple[Status, ...] = ("known", "unsupported", "declined", "cut short")
# A CI server shows a skipped test as green, so a check with too little data is an error.
_TAGS = {
    "failed": "failure",
    "error": "error",
    "incomplete": "error",
    **dict.fromkeys(_SKIPPED, "skipped"),
}


def as_junit(report: Report) -> bytes:
    root = ElementTree.Element("testsuites")
    suite = ElementTree.SubElement(
        root,
        "testsuite",
        name=printable(report.subject),
        tests=str(len(report.checks)),
        failures=str(report.count("failed")),
        errors=str(report.count("error", "incomplete")),
        skipped=str(report.count(*_SKIPPED)),
    )
    for check in report.checks:
        case = ElementTree.SubElement(
            suite, "testcase", classname=printable(check.topic), name=printable(check.id)
        )
        if check.status in _TAGS:
            outcome = ElementTree.SubElement(case, _TAGS[check.status], message=check.status)
            causes = [each.text for each in report.diagnoses if check.id in each.explains]
            outcome.text = "\n".join([*map(printable, causes), describe(check)])
    ElementTree.indent(root)
    return bytes(ElementTree.tostring(root, encoding="utf-8", xml_declaration=True))
