"""Random XPath conditions on BPEL variables, each with the outcome that libxml2 gives it.

Every other round keeps to the subset in which docs/composition.md says that conditions are exact.
Variables are shown to XPath as section 8.2.2 of WS-BPEL 2.0 says.
"""

import json
import random
import sys
from typing import Any

from lxml import etree

NUMBERS = ["0", "1", "2", "7", "10", "-3", "1.5", "0.25"]
WORDS = ["a", "b", "true", "false"]
ODD = ["007", "7", "7.0", "1.50", "1.5", " 7 ", "", "0", "-0", "0.1", "0.3", "1", "a", "false"]
PREFIXES = {"my": "urn:my"}
ORDERS = ["=", "!=", "<", "<=", ">", ">="]
TYPES = {"i": "int", "d": "decimal", "s": "string", "k": "NMTOKEN", "b": "boolean"}
VALUES = ["$o/m", "$o/n", "$o/v", "$o/w", "$o/v/@x", "$o/m/text()", "$o/v/text()", "$o/copy"]


def plain(dice: random.Random, depth: int) -> str:
    """A condition of the subset: `m` and `n` hold numbers, `v` and `w` texts."""

    def number() -> str:
        atom = dice.choice(["$o/m", "$o/n", "$i", "number($d)", dice.choice(NUMBERS)])
        return atom + dice.choice(["", "", " + $i", " - $o/n", " * 2", " div 4"])

    def text() -> str:
        return dice.choice(
            ["$o/v", "$o/my:v", "$o/w", "$o/v/@x", "$o/w/text()", "$s", f"'{dice.choice(WORDS)}'"]
        )

    shape = dice.randrange(7 if depth else 5)
    if shape < 2:
        return f"{number()} {dice.choice(ORDERS)} {number()}"
    if shape < 4:
        return f"{text()} {dice.choice(ORDERS[:2])} {text()}"
    if shape == 4:
        return dice.choice(["$b", "$i", "$s", "$k", "$o", "$b = true()", "$b != $i"])
    if shape == 5:
        return f"not({plain(dice, depth - 1)})"
    return f"({plain(dice, depth - 1)} {dice.choice(['and', 'or'])} {plain(dice, depth - 1)})"


def wild(dice: random.Random, depth: int) -> str:
    def value() -> str:
        constants = [f"'{dice.choice(ODD)}'", dice.choice([*NUMBERS, "0.3", "true()", "false()"])]
        atom = dice.choice([*VALUES, *VALUES, *constants * 3, *(f"${name}" for name in TYPES)])
        forms = ["string({})", "number({})", "boolean({})", "({} + 0.2)", "({} * 3)", "({} div $i)"]
        return dice.choice(["{}"] * 12 + forms).format(atom)

    shape = dice.randrange(9 if depth else 7)
    if shape < 6:
        return f"{value()} {dice.choice(ORDERS + ORDERS[:2] * 3)} {value()}"
    if shape == 6:
        return value()
    if shape == 7:
        return f"not({wild(dice, depth - 1)})"
    return f"({wild(dice, depth - 1)} {dice.choice(['and', 'or'])} {wild(dice, depth - 1)})"


def one_round(dice: random.Random, is_in_subset: bool, count: int) -> dict[str, Any]:
    numbers, words = (NUMBERS, WORDS) if is_in_subset else (ODD, ODD)
    root = etree.Element("o")
    for name, texts in [("m", numbers), ("n", numbers), ("v", words), ("w", words)]:
        for _ in range(1 if is_in_subset or name == "m" else dice.choice([0, 1, 1, 1, 1, 2])):
            etree.SubElement(root, name, x=dice.choice(words)).text = dice.choice(texts) or None
    copy = etree.SubElement(root, "copy")
    texts = {
        "i": dice.choice(["0", "1", "7"]),
        "d": dice.choice(NUMBERS if is_in_subset else ["1.50", "7.0", "0", "0.1"]),
        "s": dice.choice(words),
        "k": dice.choice(["false", "a"] if is_in_subset else ["0", "false", "007"]),
        "b": dice.choice(["true", "false"]),
    }
    # A node of the same name in another namespace must not be taken for `v`.
    etree.SubElement(root, "{urn:my}v").text = dice.choice(WORDS)
    markup = etree.tostring(root, encoding="unicode").replace("<o>", "<o xmlns=''>", 1)
    literals = {"o": markup, **texts}
    copies = [(f"<literal>{text}</literal>", name) for name, text in literals.items()]
    copies.append(("$o/m/text()" if root.findtext("m") else "$o/m", "o/copy"))
    copy.text = root.findtext("m") or None
    setup = "".join(f"<copy><from>{source}</from><to>${to}</to></copy>" for source, to in copies)
    declared = "".join(f"<variable name='{name}' type='xsd:{of}'/>" for name, of in TYPES.items())
    seen = {**texts, "o": root, "i": float(texts["i"]), "b": texts["b"] == "true"}
    conditions = [(plain if is_in_subset else wild)(dice, 1) for _ in range(count)]
    return {
        "is_in_subset": is_in_subset,
        "variables": f"<variables><variable name='o' element='my:o'/>{declared}</variables>",
        "setup": f"<assign>{setup}</assign>",
        "cases": [
            {"condition": c, "truth": root.xpath(f"boolean({c})", namespaces=PREFIXES, **seen)}
            for c in conditions
        ],
    }


def main() -> None:
    question = json.load(sys.stdin)
    dice = random.Random(question["seed"])
    numbers = range(question["rounds"])
    json.dump([one_round(dice, n % 2 == 0, question["conditions"]) for n in numbers], sys.stdout)


if __name__ == "__main__":
    main()
