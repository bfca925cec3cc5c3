"""What a model's equations say about time: where they jump or turn, and whether they repeat.

Time enters as `t`, through a parameter that follows a series, or through a clock: a state whose
rate is a constant.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import sympy
from sympy import Expr, Function, Symbol

from notake.models.bytecode import Program, compile_program
from notake.models.signature import Input, Signature, class_symbol
from notake.models.symbolic import TESTS, TIME, ClassMap, Coupling, cos, mod, sin

_LINEAR = (Coupling, ClassMap)


@dataclass(frozen=True)
class Switches:
    """Functions of time alone whose changes of sign are the times worth stopping at.

    The program takes each of `inputs` as a state, with a cell for each time to try. Its outputs
    are `jumps` functions at whose zeros the rates jump, `turns` at whose zeros a pulse may peak
    or a kink lie, and lastly the frequencies of any oscillations.
    """

    program: Program
    inputs: list[Symbol]
    jumps: int
    turns: int


def find_switches(
    signature: Signature, equations: Sequence[Expr], clocks: Mapping[Symbol, Expr]
) -> Switches | None:
    """Find the functions of time that mark jumps, kinks and pulses in the equations.

    `clocks` gives the rate of each clock state. The result is None if no function in the equations
    has an argument that depends on time alone.
    """
    speeds = {TIME: sympy.S.One, **clocks}
    timed = [own.symbol for own in signature.parameters if own.timed]
    inputs = [*timed, *clocks]
    elsewhere = {own.symbol for own in (*signature.fields, *signature.states)} - {*clocks}

    def of_time(part: Expr) -> bool:
        symbols = part.free_symbols
        return bool(symbols & {*inputs}) and not symbols & elsewhere and not part.has(Coupling)

    def slope(part: Expr) -> Expr:
        return sum((part.diff(symbol) * speed for symbol, speed in speeds.items()), sympy.S.Zero)

    jumps: list[Expr] = []
    turns: list[Expr] = []
    frequencies = []
    for node in dict.fromkeys(n for e in equations for n in sympy.postorder_traversal(e)):
        if isinstance(node, TESTS) or getattr(node, "op", "") in ("min", "max"):
            parts = [node.args[0] - node.args[1]]
        elif node.is_Pow or (isinstance(node, Function) and not isinstance(node, _LINEAR)):
            parts = [*node.args]
        else:
            continue
        for part in filter(of_time, parts):
            (jumps if isinstance(node, TESTS) else turns).append(part)
            turns.append(slope(part))
        if (phase := _phase(node)) is not None and of_time(phase):
            frequencies.append(slope(phase))
            if isinstance(node, mod):
                jumps.append(sin(math.pi * phase))
            else:
                turns.append(sin(4 * math.pi * phase))  # at each quarter of a cycle
    groups = [
        [instance for part in dict.fromkeys(parts) for instance in signature.instances(part)]
        for parts in (jumps, filter(of_time, turns), frequencies)
    ]
    if not any(groups):
        return None
    fixed = [
        Input(Symbol(f"unused {k}")) if own.timed else own
        for k, own in enumerate(signature.parameters)
    ]
    sampled = Signature(signature.classes, fixed, [], [Input(symbol) for symbol in inputs])
    program = compile_program(sampled, [instance for group in groups for instance in group])
    return Switches(program, inputs, len(groups[0]), len(groups[1]))


def _phase(node: Expr) -> Expr | None:
    """Of a periodic function, its argument counted in cycles."""
    if isinstance(node, mod):
        return node.args[0] / node.args[1]
    return node.args[0] / (2 * math.pi) if isinstance(node, sin | cos) else None


def frequencies_of(signature: Signature, equations: Sequence[Expr]) -> list[Expr] | None:
    """If `t` occurs only in sin, cos and mod of arguments that grow evenly, their frequencies in
    cycles per unit of time. Otherwise None."""
    constant = {own.symbol for own in signature.parameters if not own.timed}
    constant |= {class_symbol(name) for name in signature.classes}
    found: dict[Expr, None] = {}

    def repeats(node: Expr) -> bool:
        if not node.has(TIME):
            return True
        if (phase := _phase(node)) is not None:
            frequency = phase.diff(TIME)
            if frequency.free_symbols <= constant and not _wraps_time(phase):
                found[frequency] = None
                return True
        return node != TIME and all(map(repeats, node.args))

    return list(found) if all(map(repeats, equations)) else None


def _wraps_time(phase: Expr) -> bool:
    """A function such as mod() can have a constant slope without growing evenly."""
    return any(function.has(TIME) for function in phase.atoms(Function))
