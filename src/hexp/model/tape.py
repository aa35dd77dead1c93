"""Expressions as a straight-line program: a list of operations that is data, never code."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from hexp.arrays import Floats
from hexp.model.expression import Expression, Symbol, walk
from hexp.model.operations import OPERATIONS, apply


class Tape:
    """Evaluates `outputs` together, computing each repeated subexpression once."""

    def __init__(self, outputs: Sequence[Expression], inputs: Mapping[Symbol, int]) -> None:
        nodes = list(walk(outputs))
        numbers = {node.value: None for node in nodes if node.operation == "number"}
        first_step = len(inputs) + len(numbers)
        number_slots = {value: len(inputs) + at for at, value in enumerate(numbers)}
        steps: dict[tuple[str, int, int], int] = {}
        slots: dict[Expression, int] = {}
        for node in nodes:
            if node.operation == "number":
                slots[node] = number_slots[node.value]
            elif node.operation == "symbol":
                slots[node] = inputs[node.value]
            else:
                second = slots[node.arguments[1]] if len(node.arguments) == 2 else -1
                step = (node.operation, slots[node.arguments[0]], second)
                slots[node] = steps.setdefault(step, first_step + len(steps))
        self._numbers = list(numbers)
        self._steps = list(steps)
        self.outputs = [slots[output] for output in outputs]
        self._inputs = len(inputs)

    def __call__(self, inputs: Floats) -> Floats:
        values = self._run(inputs)
        return np.array([values[slot] for slot in self.outputs], dtype=float)

    def slots(self, inputs: Floats) -> Floats:
        """The inputs, the numbers, and the result of each step."""
        return np.array(self._run(inputs), dtype=float)

    def inputs_used(self) -> list[int]:
        slots = {*self.outputs, *(slot for _, *arguments in self._steps for slot in arguments)}
        return [slot for slot in range(self._inputs) if slot in slots]

    def steps_after(self, inputs: Sequence[int]) -> list[tuple[str, int, int, int]]:
        """The steps to redo when these inputs change, with the slots that they read and write."""
        changed, steps = set(inputs), []
        for slot, (name, first, second) in enumerate(
            self._steps, self._inputs + len(self._numbers)
        ):
            if first in changed or second in changed:
                changed.add(slot)
                steps.append((name, first, second if second >= 0 else first, slot))
        return steps

    def _run(self, inputs: Floats) -> list[float]:
        values = [*inputs.tolist(), *self._numbers]
        for operation, first, second in self._steps:
            value = OPERATIONS[operation].value
            values.append(
                value(values[first], values[second]) if second >= 0 else value(values[first])
            )
        return values

    def many(self, inputs: Sequence[Any], count: int) -> Floats:
        """By output and point, where each input is a number or an array of `count`."""
        values = [*inputs, *self._numbers]
        for operation, *slots in self._steps:
            values.append(apply(operation, *(values[slot] for slot in slots if slot >= 0)))
        outputs = np.empty((len(self.outputs), count))
        for row, slot in zip(outputs, self.outputs, strict=True):
            row[:] = values[slot]
        return outputs
