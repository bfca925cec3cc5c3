"""A model's equations bound to parameter values and to a seascape's cells and operators."""

from collections.abc import Mapping
from copy import copy
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from notake import limits
from notake.core import _core
from notake.errors import InputError, located
from notake.models.equation_model import EquationModel
from notake.models.fleets import PREFIX, fleet_key
from notake.models.parameters import Value
from notake.models.varying import ByClass, FromFile, ListedSeries, Ports
from notake.results import Array
from notake.seascapes.seascape import Seascape
from notake.solvers.dynamics import Dynamics
from notake.solvers.jacobian import Structure
from notake.solvers.operators import Operator
from notake.systems.file_inputs import Use
from notake.systems.inputs import Numbers, Series, phased_fields, read_input
from notake.systems.movement import Movement
from notake.systems.scaled import Scaled
from notake.systems.schedule import Timetable

if TYPE_CHECKING:
    from notake.models.bytecode import Program
    from notake.models.derivatives import Derivatives
    from notake.models.signature import Instance

EVENING_RATE_PLACE = -2  # among the parameters; the time comes last


class System:
    """The equations of a model file, with parameter values, on one seascape.

    Its state is an array of `shape`, (rows, cells), with a row of densities for each class of each
    of the model's states. Solvers use its `dynamics`. Analyses use `evaluate` to compute catches
    and outputs from a state.

    Args:
        values: each parameter's value, already checked.
        initial: densities or expressions that replace the model's.
        phases: each layout of reserves in turn, with the time from which it holds.
        fixed_time: the time at which everything that varies in time is held, if any.
        trends_at: the time at which changes that do not repeat are held, while seasons go on.

    Attributes:
        states: a name for each row. `rows` relates them to the model's states and classes.
        maps: the parameters that vary by place, shape (cells,), by the name of their symbol.
        series: the inputs that vary in time, named likewise.
    """

    def __init__(
        self,
        model: EquationModel,
        values: Mapping[str, Value],
        initial: Mapping[str, float | str],
        seascape: Seascape,
        phases: list[tuple[float, Seascape]] | None = None,
        fixed_time: float | None = None,
        trends_at: float | None = None,
    ) -> None:
        self.model, self.values, self.seascape = model, values, seascape
        self.given_initial, self.fixed_time, self.trends_at = initial, fixed_time, trends_at
        self.maps: dict[str, Array] = {}
        self.series: dict[str, Series] = {}
        numbers, by_place, by_time = self._read_parameters()
        if phases:
            self.series |= phased_fields(seascape, phases)
            by_time.append("reserves.phases")
        self.equations = model.equations(
            values, by_place, by_time, fixed_time is not None, trends_at
        )
        for name in self.equations.distance_parameters.intersection(by_place):
            raise InputError(
                "sets a dispersal distance, which cannot vary by place; give one number, or use a "
                "connectivity matrix on sites",
                key=f"parameters.{name}",
            )
        self.parameters = np.array([*numbers, 0.0, fixed_time or 0.0], float)
        self.states, self.rows = self.equations.states, self.equations.rows
        self.yearly = self.equations.yearly
        self.shape = len(self.states), seascape.cells
        if seascape.cells * len(self.states) * len(self.rows.states) > limits.VALUES_PER_POINT:
            message = f"is too many cells for {len(self.states)} states; use fewer"
            raise InputError(message, key="seascape.cells")
        self._evaluators: dict[int, tuple[Program, _core.Evaluator]] = {}
        self.movement = Movement(self.equations, seascape, self.movement_values(0.0))

    def _read_parameters(self) -> tuple[list[float], list[str], list[str]]:
        """The numbers for an evaluator, and the parameters that vary by place and by time."""
        numbers: list[float] = []
        by_place, by_time = [], []
        for name, value in self.values.items():
            if isinstance(value, float):
                numbers.append(value)
            elif isinstance(value, ByClass):
                numbers += np.ravel(value.values).tolist()
            elif isinstance(value, ListedSeries | FromFile | Ports | Scaled):
                own = self.read(name)
                first = own.values[0] if isinstance(own, Series) else own
                self.maps[f"baseline {name}"] = np.broadcast_to(first, self.seascape.cells)
                if isinstance(own, Series) and self.fixed_time is not None:
                    own = own.at(self.fixed_time)
                if isinstance(own, Series) and self.trends_at is not None and not own.period:
                    own = own.at(self.trends_at)
                if isinstance(own, Series):
                    self.series[f"parameter {name}"] = own
                    by_time.append(name)
                    own = own.at(0.0)
                if isinstance(own, float):
                    numbers.append(own)
                else:
                    self.maps[f"parameter {name}"] = own
                    by_place.append(name)
        return numbers, by_place, by_time

    def read(self, name: str) -> Numbers:
        """The numbers of a parameter that is given as a series, a map or a distance from ports."""
        value, parameter, file = self.values[name], self.model.parameters[name], self.model.file
        source = value.source if isinstance(value, Scaled) else value
        assert isinstance(source, ListedSeries | FromFile | Ports)
        with located(key=name if name.startswith(PREFIX) else f"parameters.{name}"):
            use = Use(parameter, file.time_units, file.yearly, self.fixed_time)
            found = read_input(source, self.seascape, use)
            found = value.of(found) if isinstance(value, Scaled) else found
            parameter.check_all(found.values if isinstance(found, Series) else np.asarray(found))
        return found

    def on(self, seascape: Seascape) -> "System":
        """The same model and values on another seascape, such as this one without reserves."""
        return self._with(self.values, seascape)

    def unfished(self) -> "System":
        """The same system with no fishing: all of it is a reserve, and no fleet is admitted."""
        barred = {fleet_key(fleet.name, "allowed"): 0.0 for fleet in self.model.fleets}
        closed = self.seascape.with_protection(np.ones(self.seascape.cells))
        return self._with({**self.values, **barred}, closed)

    def _with(self, values: Mapping[str, Value], seascape: Seascape) -> "System":
        held = self.fixed_time, self.trends_at
        return System(self.model, values, self.given_initial, seascape, None, *held)

    def fixed_at(self, time: float) -> "System":
        """The same system with `t`, every series and the reserves frozen as they are at `time`."""
        return System(self.model, self.values, self.given_initial, self._layout(time), None, time)

    def without_trends(self, time: float) -> "System":
        """The system with a long run: seasons go on, and other changes stay as they are at `time`.

        Cycles that have no common period are frozen too.
        """
        if not self.equations.timed or self.dynamics.period:
            return self
        if self.has_cycles:
            layout = self._layout(time)
            held = System(self.model, self.values, self.given_initial, layout, None, None, time)
            if held.dynamics.period:
                return held
        return self.fixed_at(time)

    @property
    def has_cycles(self) -> bool:
        """Whether anything may repeat with time, as seasons do."""
        repeating = any(series.period for series in self.series_in_use())
        return repeating or self.equations.has_cycles

    def _layout(self, time: float) -> Seascape:
        phased = self.series.get("protected")
        if phased is None:
            return self.seascape
        return self.seascape.with_protection(np.asarray(phased.at(time)))

    def operator(self, coupling: "Instance") -> Operator:
        """The linear map over cells that carries out a coupling, such as disperse() or mean()."""
        return self.movement.operator(coupling)

    def evaluator(self, program: "Program") -> _core.Evaluator:
        """The program bound to this system's numbers, maps and operators.

        Its `evaluate(y, time)` returns an array of shape (expressions, cells).
        """
        if id(program) not in self._evaluators:
            self._evaluators[id(program)] = program, self._bind(program, self.movement)
        return self._evaluators[id(program)][1]

    def evaluate(self, program: "Program", states: Array, times: Array | None = None) -> Array:
        """Run a program on states of shape (times, rows, cells).

        The result has shape (times, expressions, cells).
        """
        return self.evaluator(program).evaluate_each(states, times)

    def evaluator_at(self, program: "Program", time: float) -> _core.Evaluator:
        """As `evaluator`, with dispersal and diffusion as they are at this time."""
        return self._bind(program, self.movement_at(time))

    def _bind(
        self, program: "Program", movement: Movement | None, cells: int | None = None
    ) -> _core.Evaluator:
        with located(key="seascape"):
            fields = np.array([self.field(name) for name in program.fields])
        operators = [movement.for_evaluator(own) for own in program.couplings] if movement else []
        evaluator = _core.Evaluator(
            program.core, cells or self.shape[1], self.parameters, fields, operators
        )
        self.force(evaluator, program)
        return evaluator

    def force(self, evaluator: _core.Evaluator | _core.LaneEvaluator, program: "Program") -> None:
        """Attach this system's time series to the parameters and maps that the program reads."""
        for index, name in program.forced:
            evaluator.force_parameter(index, self.series[name].core)
        for index, name in enumerate(program.fields):
            if name in self.series:
                evaluator.force_field(index, self.series[name].core)

    def rebound(
        self, program: "Program", operators: list[Operator], fields: Mapping[str, Array]
    ) -> _core.Evaluator:
        """An evaluator that uses the given `operators`, and `fields` in place of this system's
        maps.
        """
        values = np.array([fields[n] if n in fields else self.field(n) for n in program.fields])
        cores = [operator.core for operator in operators]
        return _core.Evaluator(program.core, self.shape[1], self.parameters, values, cores)

    def field(self, name: str) -> Array:
        """A map that equations read, such as `fished` or a parameter by place, shape (cells,)."""
        return self.maps[name] if name in self.maps else self.seascape.field(name)

    def uniform_values(self, program: "Program", time: float = 0.0) -> Array:
        """The value of each expression of a program that depends on neither place nor state."""
        return self._bind(program, None, 1).evaluate(np.zeros(len(self.states)), time)[:, 0]

    def movement_values(self, time: float) -> Array:
        """Each row's diffusion coefficient, and then each dispersal distance, at `time`.

        There is one column, or one for each cell if diffusion varies by place.
        """
        program = self.equations.movement
        if not program.fields:
            return self.uniform_values(program, time)[:, None]
        return self._bind(program, None).evaluate(np.zeros(self.shape), time)

    @cached_property
    def dynamics(self) -> Dynamics:
        """The system as solvers see it."""
        equations = self.equations
        if equations.evens_out:
            # Faster than all else, so that evening out never sets the leading eigenvalue.
            speed = self._dynamics(self.movement).jacobian(self.initial).speed
            self.parameters[EVENING_RATE_PLACE] = 2 * speed if 0 < speed < np.inf else 1.0
        dynamics = self._dynamics(self.movement)
        if not (equations.timed or equations.switches):
            return dynamics
        # With a copy there is no cycle of references, which would keep each point's buffers alive.
        return replace(dynamics, schedule=Timetable(copy(self)))

    @cached_property
    def stepping(self) -> Dynamics:
        """`dynamics` for a run through time alone. Yearly steps need no Jacobian, so this may lack
        one, which spares compiling it."""
        if not self.yearly or self.equations.timed or "dynamics" in vars(self):
            return self.dynamics
        from notake.models.derivatives import Derivatives

        return self._dynamics(self.movement, Derivatives([], [], self.equations.program()))

    def dynamics_moving_as_at(self, time: float) -> Dynamics:
        """With dispersal and diffusion held as they are at this time, and with no schedule."""
        return self._dynamics(self.movement_at(time))

    def movement_at(self, time: float) -> Movement:
        """The operators for dispersal and diffusion as they are at `time`."""
        if not self.equations.movement_is_timed:
            return self.movement
        return Movement(self.equations, self.seascape, self.movement_values(time))

    def _dynamics(self, movement: Movement, derivatives: "Derivatives | None" = None) -> Dynamics:
        equations, (rows, cells) = self.equations, self.shape
        derivatives = derivatives or equations.derivatives
        couplings = [movement.operator(coupling) for coupling in derivatives.couplings]
        laplacians = [None if self.yearly else movement.laplacian(row) for row in range(rows)]
        diffusion = [
            d if own else 0.0 for d, own in zip(movement.diffusion, laplacians, strict=True)
        ]
        laplacian = movement.shared_laplacian if any(laplacians) else None
        own = [None if operator is laplacian else operator for operator in laplacians]
        structure = Structure(
            cells, derivatives.entries, couplings, diffusion, laplacian, self.yearly, own
        )
        evaluators = (
            self._bind(equations.before_diffusion, movement),
            self._bind(derivatives.program, movement),
        )
        core = _core.System(*evaluators, structure.pattern, self.yearly)
        for heat, moving in movement.rows_by_heat().items() if self.yearly else ():
            core.diffuse_after_step(heat.for_rows, moving)
        areas, owners = self.seascape.weights["mean"], self.rows.owners
        return Dynamics(core, structure, self.states, equations.self_seeding, areas, owners)

    @cached_property
    def initial(self) -> Array:
        """The densities at the start, if that is time 0."""
        return self.initial_at(0.0)

    def initial_at(self, time: float) -> Array:
        """The densities of a run that starts at `time`, shape (rows, cells)."""
        states = self.model.file.states
        written = [self.given_initial.get(name) for name in states]
        program = self.equations.initial(*("0" if isinstance(w, float) else w for w in written))
        y = self._bind(program, self.movement).evaluate(np.zeros(self.shape), time)
        starts = self.rows.starts
        for k, value in enumerate(written):
            if isinstance(value, float):
                y[starts[k] : starts[k + 1]] = value
        if y.min(initial=0.0) >= 0 and y.max(initial=0.0) < np.inf:
            return y
        for k, name in enumerate(states):
            own = y[starts[k] : starts[k + 1]]
            if not (np.isfinite(own).all() and own.min() >= 0):
                message = (
                    f"comes to {own.min():g}, but a density is finite and 0 or more; correct it"
                )
                raise InputError(message, key=f"initial.{name}")
        return y

    def series_in_use(self) -> list[Series]:
        """The time series that the equations read, which may be fewer than the study gives."""
        timed = (name for name in self.equations.timed if name != "t" or name in self.values)
        return [self.series[f"parameter {n}" if n in self.values else "protected"] for n in timed]

    def clock_readings(self, y: Array) -> dict[str, tuple[float, float]]:
        """For each clock (a state with a constant rate), its value in `y` and its rate."""
        equations = self.equations
        rates = self.uniform_values(equations.clock_rates).tolist() if equations.clocks else []
        return {
            str(equations.symbols[name]): (float(y[self.rows.of(name)[0], 0]), rate)
            for name, rate in zip(equations.clocks, rates, strict=True)
        }

    def require_constant(self, what: str) -> None:
        """Raise InputError if anything varies in time. `what` names the analysis."""
        if self.equations.timed:
            self._refuse_time(f"{what} needs rates that do not change with time")

    def require_periodic(self, what: str) -> None:
        """Raise InputError unless whatever varies in time repeats. `what` names the analysis."""
        if self.equations.timed and self.dynamics.period is None:
            self._refuse_time(f"{what} needs rates that are constant, or that repeat as seasons do")

    def _refuse_time(self, need: str) -> None:
        raise InputError(
            f"{need}, but {self.equations.describe_timed()}; fix the time, as in "
            "`time: {fixed: 20}`, or follow the change with a trajectory",
            key="analysis.type",
        )

    def check(self, *, only_steps: bool = False) -> list[str]:
        """Raise InputError if the model cannot run here; return warnings about the grid."""
        self._check_requirements()
        self.evaluator(self.equations.outputs)
        self.initial, self.stepping if only_steps else self.dynamics  # noqa: B018
        return self.warnings()

    def _check_requirements(self) -> None:
        def hold(*tests: str) -> bool:
            evaluator = self.evaluator(self.equations.program(*tests))
            return bool((evaluator.evaluate(np.zeros(self.shape)) > 0).all())

        requires = self.model.file.requires
        for test, remedy in requires.items() if requires and not hold(*requires) else ():
            if not hold(test):
                message = f"model {self.model.name} requires {test}; {remedy}"
                raise InputError(message, key="parameters")

    def warnings(self) -> list[str]:
        """Say where cells are too large to resolve a dispersal kernel or a reserve."""
        couplings = (c for c in self.equations.before_diffusion.couplings if c.kind == "disperse")
        return self.seascape.resolution_warnings([*map(self.movement.dispersal, couplings)])
