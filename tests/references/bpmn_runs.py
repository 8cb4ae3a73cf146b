"""Runs BPMN models on SpiffWorkflow, with random choices.

Reads {"models": [XML], "runs": N}. Prints, for each model, its distinct runs: the user tasks in
the order of their completion, and whether the process came to its end.
"""

import json
import random
import sys

from lxml import etree
from SpiffWorkflow import TaskState
from SpiffWorkflow.bpmn import BpmnEvent, BpmnWorkflow
from SpiffWorkflow.bpmn.parser import BpmnParser
from SpiffWorkflow.bpmn.script_engine import PythonScriptEngine, TaskDataEnvironment
from SpiffWorkflow.bpmn.specs.event_definitions import SignalEventDefinition
from SpiffWorkflow.exceptions import TaskNotFoundException

MOST_STEPS = 25


def run(parser: BpmnParser, dice: random.Random) -> tuple[tuple[str, ...], bool]:
    environment = TaskDataEnvironment({"coin": lambda: dice.random() < 0.5})
    workflow = BpmnWorkflow(
        parser.get_spec("main"),
        parser.get_subprocess_specs("main"),
        script_engine=PythonScriptEngine(environment=environment),
    )
    done: list[str] = []
    for _ in range(MOST_STEPS):
        try:
            workflow.do_engine_steps()
        except TaskNotFoundException:
            # The engine can lose track of a cancelled sub-process. The run so far still counts.
            return tuple(done), False
        ready = workflow.get_tasks(state=TaskState.READY, manual=True)
        if not ready:
            break
        signals = sorted(e.name for e in workflow.waiting_events() if e.name)
        if signals and dice.random() < 0.25:
            workflow.catch(BpmnEvent(SignalEventDefinition(dice.choice(signals))))
            continue
        task = dice.choice(sorted(ready, key=lambda task: task.task_spec.name))
        task.run()
        done.append(task.task_spec.bpmn_id)
    return tuple(done), workflow.is_completed()


def runs(model: str, count: int) -> list[dict[str, object]]:
    parser = BpmnParser()
    parser.add_bpmn_xml(etree.fromstring(model))
    found = {run(parser, random.Random(seed)) for seed in range(count)}
    return [{"tasks": tasks, "ended": ended} for tasks, ended in sorted(found)]


if __name__ == "__main__":
    question = json.load(sys.stdin)
    json.dump([runs(model, question["runs"]) for model in question["models"]], sys.stdout)
