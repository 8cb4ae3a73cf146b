"""Writes events as an XES log with lxml, or as CSV with the standard library. See tests/audit."""

import csv
import gzip
import io
import json
import sys
from datetime import datetime
from pathlib import Path

from lxml import etree

KEYS = ["case:concept:name", "concept:name", "org:resource", "time:timestamp"]


def xes(events: list[list[str]], encoding: str) -> bytes:
    log = etree.Element("log", nsmap={None: "http://www.xes-standard.org/"})
    traces = {}
    for case, *values in events:
        if case not in traces:
            traces[case] = etree.SubElement(log, "trace")
        event = etree.SubElement(traces[case], "event")
        for key, value in zip(KEYS[1:], values, strict=True):
            kind = "date" if key == "time:timestamp" else "string"
            attribute = etree.SubElement(event, kind, key=key, value=value)
            etree.SubElement(attribute, "string", key="org:resource", value="nested")
    for case, trace in traces.items():
        etree.SubElement(trace, "string", key="concept:name", value=case)
    return etree.tostring(log, encoding=encoding, xml_declaration=True, pretty_print=True)


def table(events: list[list[str]], encoding: str, separator: str, times: str) -> bytes:
    text = io.StringIO()
    rows = [[*event[:3], datetime.fromisoformat(event[3]).strftime(times)] for event in events]
    csv.writer(text, delimiter=separator).writerows([KEYS, *rows])
    return text.getvalue().encode(encoding)


def main() -> None:
    question = json.load(sys.stdin)
    for path, encoding, *dialect in question["files"]:
        content = (table if dialect else xes)(question["events"], encoding, *dialect)
        Path(path).write_bytes(gzip.compress(content) if path.endswith(".gz") else content)
    print("null")


if __name__ == "__main__":
    main()
