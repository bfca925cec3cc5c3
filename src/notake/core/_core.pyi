import enum
from collections.abc import Callable, Sequence
from typing import Any

from numpy.typing import NDArray

from notake.results import Array

_Numbers = NDArray[Any]
_Code = Sequence[tuple[Op, int, int, int, int, int]]
_Stages = Sequence[tuple[_Code, Sequence[Sequence[int]]]]

class Operator:
    def apply(self, values: _Numbers) -> Array: ...

class Identity(Operator):
    def __init__(self, cells: int) -> None: ...

class Remembering(Operator):
    def __init__(self, inner: Operator) -> None: ...

class Laplace(Operator):
    own: float
    decay: float
    smooth: float
    banded: bool
    def __init__(self, cells: int, width_over_distance: float, whole_cell: bool = ...) -> None: ...

class Convolution(Operator):
    def __init__(self, cells: int, weights: _Numbers, first: int, factorable: bool) -> None: ...

class ShiftedLaplace(Operator):
    def __init__(self, offset: int, shares: _Numbers, decay: float, logs: _Numbers) -> None: ...
    def parts(self) -> list[tuple[list[float], list[int]]]: ...

class LineLaplacian(Operator):
    def __init__(self, cells: int, width: float, absorbing: bool) -> None: ...

class Sparse(Operator):
    def __init__(self, starts: _Numbers, columns: _Numbers, values: _Numbers) -> None: ...

class Mean(Operator):
    def __init__(self, weights: _Numbers) -> None: ...

class External(Operator):
    def __init__(self, cells: int, function: Callable[[Array], Array]) -> None: ...

class Op(enum.Enum):
    copy = 0  # the rest are looked up by name; see evaluator.hpp

class Program:
    def __init__(
        self,
        scalars: Sequence[float],
        parameters: int,
        fields: int,
        operators: int,
        states: int,
        outputs: int,
        rows: int,
        temporaries: int,
        scalar_code: _Code,
        fixed_stages: _Stages,
        stages: _Stages,
        time: int = -1,
        timed_code: _Code = (),
    ) -> None: ...

class Forcing:
    def at(self, times: _Numbers) -> Array: ...

class Series(Forcing):
    def __init__(self, times: _Numbers, values: _Numbers, linear: bool, period: float) -> None: ...

class Evaluator:
    def __init__(
        self,
        program: Program,
        cells: int,
        parameters: _Numbers,
        fields: _Numbers,
        operators: Sequence[Operator],
    ) -> None: ...
    def force_parameter(self, index: int, forcing: Forcing) -> None: ...
    def force_field(self, index: int, forcing: Forcing) -> None: ...
    def evaluate(self, states: _Numbers, time: float = 0.0) -> Array: ...
    def evaluate_each(self, series: _Numbers, times: _Numbers | None = None) -> Array: ...
    def weighted_sums(
        self, series: _Numbers, weights: _Numbers, times: _Numbers | None = None
    ) -> Array: ...

class Jacobian:
    values: Array
    def __init__(
        self,
        cells: int,
        entries: Sequence[tuple[int, int]],
        couplings: Sequence[Operator],
        laplacian: Operator | None,
        diffusion: Sequence[float],
        laplacians: Sequence[Operator | None],
    ) -> None: ...
    def apply(self, vector: _Numbers) -> Array: ...
    def speed(self, norms: Sequence[float], trace: float) -> float: ...
    def dense(self) -> Array: ...

class System:
    def __init__(
        self, rates: Evaluator, derivatives: Evaluator, pattern: Jacobian, yearly: bool = False
    ) -> None: ...
    def rates(self, y: _Numbers, time: float = 0.0) -> Array: ...
    def rates_each(self, series: _Numbers, times: Sequence[float]) -> Array: ...
    def diffuse_after_step(self, heat: Heat, rows: Sequence[int]) -> None: ...
    def next_year(self, y: _Numbers, time: float = 0.0) -> Array: ...
    def rates_into(self, y: _Numbers, out: Array) -> None: ...
    def linearize(self, y: _Numbers, time: float = 0.0) -> Jacobian: ...

class Heat(Operator): ...

def polynomial_heat(jump: Sparse, weights: Sequence[float]) -> Heat: ...
def separable_heat(down: Sparse, across: Sparse) -> Heat: ...
def row_sums(series: _Numbers, weights: _Numbers, starts: Sequence[int]) -> tuple[Array, Array]: ...

class ShiftedSolver:
    direct: bool
    tridiagonal: bool
    lumped: bool
    multigrid: bool
    cuts: int
    def __init__(self, jacobian: Jacobian, cooperative: bool = False) -> None: ...
    def factor(self, shift: float) -> bool: ...
    def next_generation(self, vector: _Numbers) -> Array: ...
    def substitute(self, vector: _Numbers) -> Array: ...
    def solve(self, vector: _Numbers, weights: _Numbers, tolerance: float) -> Array: ...

def widest_vectors() -> int: ...
def vector_width() -> int: ...
def use_vector_width(width: int) -> None: ...
def use_threads(count: int) -> int: ...
def fourier_kernel(
    places: _Numbers,
    weights: _Numbers,
    leaving: _Numbers,
    arriving: _Numbers,
    direct: Operator | None,
    most_layers: float,
) -> Operator: ...
def feedback_groups(acts: Sequence[Sequence[bool]]) -> list[list[int]]: ...
def linked_groups(count: int, links: Sequence[Sequence[int]]) -> list[list[int]]: ...
def perron_root(solver: ShiftedSolver) -> float: ...
def bisected_root(solver: ShiftedSolver) -> tuple[float, bool]: ...
def find_roots(
    system: System,
    typical: _Numbers,
    starts: int,
    most_roots: int,
    most_faces: int,
    seed: int,
    twins: bool,
    level: object | None,
) -> Array: ...

class BranchEnd(enum.Enum):
    range = 0
    transcritical = 1
    boundary = 2
    closed = 3
    unbounded = 4
    stalled = 5

_Factor = Callable[[Array], Callable[[Array], Array]]

class EquilibriumCurve:
    @staticmethod
    def of_parameter(
        system: System,
        index: int,
        factor: _Factor | None,
        low: float,
        high: float,
    ) -> EquilibriumCurve: ...
    @staticmethod
    def of_function(
        system_at: Callable[[float], System],
        factor: _Factor | None,
        low: float,
        high: float,
        rough: bool,
    ) -> EquilibriumCurve: ...
    def keep_to_level(self, level_at: Callable[[float], object | None]) -> None: ...
    def restore_by(self, restoring: Callable[[Array], Array]) -> None: ...
    def move_to(self, p: float) -> None: ...
    def correct(self, guess: _Numbers, heading: _Numbers, floors: _Numbers) -> Array | None: ...
    def between(self, a: _Numbers, b: _Numbers, share: float) -> Array | None: ...
    def passes(self, points: _Numbers, point: _Numbers) -> bool: ...
    def repels_invaders(self, points: _Numbers) -> bool: ...
    def join_runs(self, coordinates: Sequence[int]) -> None: ...
    def jacobians(self, points: _Numbers) -> Array: ...
    def follow(
        self, start: _Numbers, heading: _Numbers, typical: _Numbers, longest: float
    ) -> tuple[Array, list[int], BranchEnd]: ...

class Outcome(enum.Enum):
    reached = 0
    too_many_steps = 1
    step_too_small = 2

class Integrator:
    time: float
    steps: int
    implicit: bool
    peaks: list[float]
    driven_negative: list[bool]
    def __init__(
        self,
        system: System,
        y: _Numbers,
        time: float,
        tolerance: float,
        depths: Sequence[float],
        longest_step: float,
        logging: bool,
    ) -> None: ...
    def advance(
        self, times: _Numbers, max_steps: int, stops: Sequence[tuple[float, bool]]
    ) -> tuple[Outcome, Array]: ...
    def log(self) -> Array: ...

class Recorder:
    def __init__(
        self,
        times: _Numbers,
        starts: Sequence[int],
        zone_weights: _Numbers,
        zone_means: Array,
        kept: Sequence[int],
    ) -> None: ...
    def map(
        self, source: Evaluator | None, rows: Sequence[int], places: _Numbers, out: Array
    ) -> None: ...
    def average(self, source: Evaluator, weights: _Numbers, out: Array) -> None: ...

class YearlyIntegrator:
    time: float
    steps: int
    peaks: list[float]
    driven_negative: list[bool]
    def __init__(self, system: System, y: _Numbers, time: float, logging: bool) -> None: ...
    def advance(self, times: _Numbers, max_steps: int) -> tuple[Outcome, Array]: ...
    def record(
        self, recorder: Recorder, count: int, max_steps: int
    ) -> tuple[Outcome, Array, list[int]]: ...
    def log(self) -> Array: ...

class LaneEvaluator:
    def __init__(
        self,
        program: Program,
        cells: int,
        width: int,
        fields: _Numbers,
        operators: Sequence[Operator],
    ) -> None: ...
    def force_parameter(self, index: int, forcing: Forcing) -> None: ...
    def force_field(self, index: int, forcing: Forcing) -> None: ...
    def diffuse(self, row: int, laplacian: Operator) -> None: ...
    def evaluate(
        self, parameters: _Numbers, diffusion: _Numbers, states: _Numbers, times: _Numbers
    ) -> Array: ...
    def integrate(
        self,
        parameters: _Numbers,
        diffusion: _Numbers,
        start: _Numbers,
        time: float,
        times: _Numbers,
        max_steps: int,
        tolerance: float,
        longest_step: float,
        self_seeding: Sequence[bool],
        fed_depth: float,
        stops: Sequence[tuple[float, bool]],
    ) -> Array: ...
    def iterate(
        self,
        parameters: _Numbers,
        diffusion: _Numbers,
        start: _Numbers,
        time: float,
        times: _Numbers,
        max_steps: int,
    ) -> Array: ...

def parameters_read(program: Program) -> list[int]: ...

_Csr = tuple[_Numbers, _Numbers, _Numbers]

def anneal(
    costs: _Numbers,
    amounts: _Csr,
    needed: _Numbers,
    edges: _Csr,
    outer: _Numbers,
    weight: float,
    max_boundary: float,
    start: _Numbers,
    hot: float,
    cold: float,
    sweeps: int,
    seed: int,
) -> Array | None: ...

_Step = tuple[Sequence[float], Sequence[float]]

def philox(key: int, counter: Sequence[int]) -> list[int]: ...
def normals(key: int, first: int, replicates: int, count: int) -> Array: ...

class Batch:
    def __init__(self, first: int, lanes: int, mirrored: bool) -> None: ...

class SpatialFactor:
    def __init__(self, points: _Numbers) -> None: ...
    def add_cells(self, cells: _Numbers, near: _Numbers) -> None: ...
    def correlate(self, fields: Array) -> None: ...

class Noise:
    def __init__(
        self,
        batch: Batch,
        keys: Sequence[int],
        sds: Sequence[float],
        start: _Step,
        forward: _Step,
        backward: _Step,
        space: SpatialFactor | None,
    ) -> None: ...

class NoiseFactor(Forcing):
    def __init__(self, noise: Noise, which: int, cells: int) -> None: ...

class SideBySide(Operator):
    def __init__(self, batch: Batch, options: Sequence[Operator], key: int | None) -> None: ...

class YearOfOperators(Forcing):
    def __init__(self, operators: Sequence[SideBySide]) -> None: ...

class Hazard:
    def __init__(
        self,
        key: int,
        times: Sequence[float],
        rate: float,
        survive: Sequence[float],
        radius: float | None,
        centre: Sequence[float] | None,
    ) -> None: ...

class Strike:
    time: float

class Events:
    def __init__(
        self,
        hazards: Sequence[Hazard],
        positions: _Numbers,
        areas: _Numbers,
        sides: Sequence[float],
    ) -> None: ...
    def between(self, replicate: int, start: float, end: float) -> list[Strike]: ...
    def apply(self, strike: Strike, y: Array) -> None: ...

class LinearPass:
    def __init__(
        self,
        sources: Sequence[int],
        sums: Sequence[int],
        coefficients: _Numbers,
        kinds: _Numbers,
    ) -> None: ...

class Pools:
    def __init__(
        self, of_cell: Sequence[int], shares: Sequence[float], passes: Sequence[LinearPass]
    ) -> None: ...

class Channel:
    def __init__(self, first: int, weights: _Numbers) -> None: ...

class Leg:
    def __init__(
        self,
        start: float,
        times: _Numbers,
        end: float,
        stops: Sequence[tuple[float, bool]],
        struck_at_start: bool,
        rare_rows: Sequence[int],
        trace: float,
    ) -> None: ...

class Ensemble:
    driven_negative: list[bool]
    def run(
        self,
        leg: Leg,
        first: int,
        starts: _Numbers,
        values: Array,
        failed_at: Array,
        ends: Array | None,
    ) -> None: ...

class YearlyEnsemble(Ensemble):
    def __init__(
        self,
        batch: Batch,
        rows: int,
        moves: Sequence[tuple[int, int]],
        scales: Sequence[float],
        passes: Sequence[LinearPass],
        pools: Pools,
        rest: Evaluator,
        read: Sequence[int],
        written: Sequence[int],
        channels: Sequence[Channel],
        events: Events | None,
    ) -> None: ...

class RateEnsemble(Ensemble):
    def __init__(
        self,
        batch: Batch,
        system: System,
        tolerance: float,
        depths: Sequence[float],
        longest_step: float,
        max_steps: int,
        measure: Evaluator,
        channels: Sequence[Channel],
        events: Events | None,
    ) -> None: ...
