"""Asks the Casbin library which user may execute which task under each rule file.

Reads {"users", "tasks", "files"}. Prints, for each file, the pairs "user task" that are allowed
with the default limit on levels of roles, and those that are allowed with no limit.
"""

import json
import sys
import tempfile
from pathlib import Path

import casbin

MODEL = """
[request_definition]
r = sub, obj, act
[policy_definition]
p = sub, obj, act
[role_definition]
g = _, _
[policy_effect]
e = some(where (p.eft == allow))
[matchers]
m = g(r.sub, p.sub) && r.obj == p.obj && r.act == p.act
"""


def answers(rules: str, users: list[str], tasks: list[str]) -> dict[str, list[str]]:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "model").write_text(MODEL)
        Path(folder, "rules").write_text(rules)
        enforcer = casbin.Enforcer(f"{folder}/model", f"{folder}/rules")

    def allowed() -> list[str]:
        return [f"{u} {t}" for u in users for t in tasks if enforcer.enforce(u, t, "execute")]

    default = allowed()
    enforcer.get_role_manager().max_hierarchy_level = 1000
    return {"default": default, "unlimited": allowed()}


asked = json.load(sys.stdin)
json.dump([answers(rules, asked["users"], asked["tasks"]) for rules in asked["files"]], sys.stdout)
