"""LoLA 2.0 as a peer: a PNML net in its format, and the question whether it can get stuck."""

from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from xml.etree import ElementTree

from benchmark.measure import Measurement

# Without this flag, LoLA sends a record of each run to its authors' server.
NO_CALL_HOME = "--nolog"


@dataclass(frozen=True)
class Question:
    net: Path
    formula: Path
    transitions: int
    # With one final place, a loop there hides a stuck state in which that place has a token too.
    has_loop: bool

    def command(self, binary: Path) -> list[str]:
        return [str(binary), NO_CALL_HOME, f"--formula={self.formula}", str(self.net)]


def can_get_stuck(ran: Measurement) -> bool | None:
    return {"yes": True, "no": False}.get(_result(ran.stderr)) if ran.code == 0 else None


def _result(report: str) -> str:
    words = report.partition("result: ")[2].split()
    return words[0] if words else ""


def question(pnml: Path, folder: Path) -> Question:
    """For a net without declared final markings, whose final places are those without a way out."""
    root = ElementTree.parse(pnml).getroot()
    places = [place for place in root.iterfind(".//{*}place") if "id" in place.attrib]
    names = {place.attrib["id"]: f"p{number}" for number, place in enumerate(places)}
    tokens = {names[it.attrib["id"]]: _count(it, "initialMarking", 0) for it in places}
    steps = {
        step.attrib["id"]: (Counter[str](), Counter[str]())
        for step in root.iterfind(".//{*}transition")
    }
    for arc in root.iterfind(".//{*}arc"):
        source, target = arc.attrib["source"], arc.attrib["target"]
        side, place = (steps[target][0], source) if source in names else (steps[source][1], target)
        side[names[place]] += _count(arc, "inscription", 1)
    arcs = list(steps.values())
    taken = {place for inputs, _ in arcs for place in inputs}
    finals = [place for place in tokens if place not in taken]
    if len(finals) == 1:
        arcs.append((Counter(finals), Counter(finals)))
        formula = "EF DEADLOCK"
    else:
        left = " + ".join(place for place in tokens if place in taken) or "0"
        formula = f"EF (DEADLOCK AND ({left} > 0 OR {' + '.join(finals) or '0'} = 0))"
    lines = [f"PLACE {', '.join(tokens)};", f"MARKING {_listed(Counter(tokens))};"]
    for number, (inputs, outputs) in enumerate(arcs):
        lines.append(f"TRANSITION t{number} CONSUME {_listed(inputs)}; PRODUCE {_listed(outputs)};")
    net, task = (folder / f"{pnml.stem}.{end}" for end in ("lola", "formula"))
    net.write_text("\n".join(lines) + "\n")
    task.write_text(formula + "\n")
    return Question(net, task, len(steps), has_loop=len(finals) == 1)


def _count(owner: ElementTree.Element, label: str, default: int) -> int:
    return int(owner.findtext(f"{{*}}{label}/{{*}}text") or default)


def _listed(tokens: Counter[str]) -> str:
    return ", ".join(f"{place}: {count}" for place, count in tokens.items() if count)
