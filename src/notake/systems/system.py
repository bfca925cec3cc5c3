"""A model's equations bound to parameter values and to a seascape's cells and operators."""

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from notake import limits
from notake.core import _core
from notake.errors import InputError, located
from notake.models.equation_model import EquationModel
from notake.results import Array
from notake.seascapes.seascape import Dispersal, Seascape
from notake.solvers.dynamics import Dynamics
from notake.solvers.jacobian import Structure
from notake.solvers.operators import Mean, Operator

if TYPE_CHECKING:
    from notake.models.bytecode import Program
    from notake.models.symbolic import Coupling
    from notake.systems.problem import Problem


class System:
    def __init__(self, problem: "Problem", seascape: Seascape) -> None:
        assert isinstance(problem.model, EquationModel)
        self.problem, self.model, self.seascape = problem, problem.model, seascape
        self.equations = self.model.equations(problem.parameters)
        self.states = self.equations.states
        self.shape = len(self.states), seascape.cells
        if seascape.cells * len(self.states) ** 2 > limits.VALUES_PER_POINT:
            message = f"is too many cells for {len(self.states)} states; use fewer"
            raise InputError(message, key="seascape.cells")
        self.parameters = np.array(
            [problem.parameters[n] for n in self.equations.parameters], float
        )
        self._operators: dict[Dispersal | str, Operator] = {}

        movement = _core.Evaluator(
            self.equations.movement.core, 1, self.parameters, np.empty(0), []
        )
        values = movement.evaluate(np.zeros(len(self.states)))[:, 0].tolist()
        self.diffusion = values[: len(self.states)]
        self._distances = dict(
            zip(self.equations.distances, values[len(self.states) :], strict=True)
        )
        for i, value in enumerate(values):
            if not 0 <= value < np.inf:
                what = (
                    f"diffusion of {self.states[i]}"
                    if i < len(self.states)
                    else "dispersal distance"
                )
                names = ", ".join(sorted(self.equations.movement_parameters))
                message = f"the {what} comes to {value:g}, but cannot be negative; check {names}"
                raise InputError(message, key="parameters")

    def on(self, seascape: Seascape) -> "System":
        """The same model and values on another seascape, such as this one without reserves."""
        return System(self.problem, seascape)

    def _use(self, coupling: "Coupling") -> Dispersal | str:
        if coupling.kind != "disperse":
            return coupling.kind
        return Dispersal(self._distances.get(coupling.args[2]), self.equations.states_in(coupling))

    def operator(self, coupling: "Coupling") -> Operator:
        use = self._use(coupling)
        if use not in self._operators:
            with located(key="seascape"):
                self._operators[use] = (
                    Mean(self.seascape.weights[use])
                    if isinstance(use, str)
                    else self.seascape.dispersal(use)
                )
        return self._operators[use]

    def evaluator(self, program: "Program") -> _core.Evaluator:
        """`evaluate(y)` gives a row of cells for each of the program's expressions."""
        with located(key="seascape"):
            fields = np.array([self.seascape.field(name) for name in program.fields])
        operators = [self.operator(coupling).core for coupling in program.couplings]
        return _core.Evaluator(program.core, self.shape[1], self.parameters, fields, operators)

    @cached_property
    def dynamics(self) -> Dynamics:
        equations = self.equations
        entries, derivatives = equations.derivatives
        with located(key="seascape"):
            laplacian = self.seascape.laplacian() if any(self.diffusion) else None
        couplings = [self.operator(coupling) for coupling in equations.couplings]
        diffusion = self.diffusion if laplacian else [0.0] * len(self.states)
        structure = Structure(self.shape[1], entries, couplings, diffusion, laplacian)
        evaluators = self.evaluator(equations.rates), self.evaluator(derivatives)
        core = _core.System(*evaluators, structure.pattern)
        return Dynamics(core, structure, self.states, equations.self_seeding)

    @cached_property
    def initial(self) -> Array:
        given = self.problem.initial
        written = [given.get(name, state.initial) for name, state in self.model.file.states.items()]
        program = self.equations.program(*("0" if isinstance(w, float) else w for w in written))
        y = self.evaluator(program).evaluate(np.zeros(self.shape))
        for name, row, value in zip(self.states, y, written, strict=True):
            if isinstance(value, float):
                row[:] = value
            if not (np.isfinite(row).all() and row.min() >= 0):
                message = (
                    f"comes to {row.min():g}, but a density is finite and 0 or more; correct it"
                )
                raise InputError(message, key=f"initial.{name}")
        return y

    def check(self) -> list[str]:
        """Raise InputError if the model cannot run here; return warnings about the grid."""
        self.evaluator(self.equations.outputs)
        self.initial, self.dynamics  # noqa: B018
        return self.warnings()

    def warnings(self) -> list[str]:
        uses = map(self._use, self.equations.rates.couplings)
        return self.seascape.resolution_warnings(
            [use for use in uses if isinstance(use, Dispersal)]
        )
