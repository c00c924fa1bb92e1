"""What a plugin author builds with, beside the names of `isched_core` itself."""

from typing import TYPE_CHECKING

from isched_core.decoding.dispatch import dispatch_all
from isched_core.decoding.engine import Engine, place_order
from isched_core.decoding.justify import Justifier
from isched_core.decoding.ordering import priority_order
from isched_core.decoding.partial import ANY_MODE
from isched_core.decoding.placing import Placer
from isched_core.formats.interface import Format
from isched_core.formats.reading_options import ReadingOptions
from isched_core.formats.source import Source
from isched_core.genetics.choosers import Chooser
from isched_core.genetics.context import Context
from isched_core.genetics.decoder import Decoder
from isched_core.genetics.decoders import (
    AppendDecoder,
    GapDecoder,
    OrderRepresentation,
    ReverseAppendDecoder,
    ReverseGapDecoder,
    decoder_for,
)
from isched_core.genetics.genome import Fitness, Individual
from isched_core.genetics.representation import Representation
from isched_core.genetics.sampling import random_modes, random_order
from isched_core.genetics.selection import roulette, tournament
from isched_core.genetics.spec import ToolboxSpec, operator
from isched_core.genetics.variation import (
    cross_modes,
    cross_operations,
    cross_positions,
    scramble_positions,
    shift_operation,
    subtree,
)
from isched_core.jit import kernel
from isched_core.model.calendars import calendar_cycle, calendar_with_levels
from isched_core.model.constraints import Constraint
from isched_core.model.encoded.arrays import NO_DUE, Arrays, Delays
from isched_core.model.encoded.lags import lag
from isched_core.model.encoded.limits import Limits
from isched_core.model.encoded.transfers import work_on_parts
from isched_core.model.features import ALL_FEATURES
from isched_core.model.flat import Flags, Floats, Ints
from isched_core.model.front import Front
from isched_core.model.objectives import objective_of, terms_of
from isched_core.model.objectives.interface import Objective
from isched_core.model.plugin_features import Feature
from isched_core.model.problem import limits_of
from isched_core.model.schedule import Timing
from isched_core.model.time.working_time import next_break, worked_until, working_span
from isched_core.model.units import Number, from_ticks
from isched_core.model.violation import missed_by, misses
from isched_core.registry import lazy_names
from isched_core.rng import RandomState, Rng, random_below, random_unit
from isched_core.running.parameters import Parameter
from isched_core.running.run import Run
from isched_core.running.solver import Solver
from isched_core.solving.genetic import GeneticSolver

if TYPE_CHECKING:
    from isched_core.bundled.annealing import anneal, move_in_time, move_with_relatives
    from isched_core.bundled.plant.added_rows import with_row
    from isched_core.bundled.plant.replanning.draft import Draft
    from isched_core.bundled.report.page import report_page
    from isched_core.child_process import ChildProcess
    from isched_core.dispatching.candidates import Candidates
    from isched_core.dispatching.dispatcher import Dispatcher
    from isched_core.dispatching.rules import formula_of
    from isched_core.formats.table_source import TableSource
    from isched_core.model.critical import critical_operations
    from isched_core.model.idle_rules import without_idle_rules

__all__ = [
    "ALL_FEATURES",
    "ANY_MODE",
    "NO_DUE",
    "AppendDecoder",
    "Arrays",
    "Candidates",
    "ChildProcess",
    "Chooser",
    "Constraint",
    "Context",
    "Decoder",
    "Delays",
    "Dispatcher",
    "Draft",
    "Engine",
    "Feature",
    "Fitness",
    "Flags",
    "Floats",
    "Format",
    "Front",
    "GapDecoder",
    "GeneticSolver",
    "Individual",
    "Ints",
    "Justifier",
    "Limits",
    "Number",
    "Objective",
    "OrderRepresentation",
    "Parameter",
    "Placer",
    "RandomState",
    "ReadingOptions",
    "Representation",
    "ReverseAppendDecoder",
    "ReverseGapDecoder",
    "Rng",
    "Run",
    "Solver",
    "Source",
    "TableSource",
    "Timing",
    "ToolboxSpec",
    "anneal",
    "calendar_cycle",
    "calendar_with_levels",
    "critical_operations",
    "cross_modes",
    "cross_operations",
    "cross_positions",
    "decoder_for",
    "dispatch_all",
    "formula_of",
    "from_ticks",
    "kernel",
    "lag",
    "limits_of",
    "missed_by",
    "misses",
    "move_in_time",
    "move_with_relatives",
    "next_break",
    "objective_of",
    "operator",
    "place_order",
    "priority_order",
    "random_below",
    "random_modes",
    "random_order",
    "random_unit",
    "report_page",
    "roulette",
    "scramble_positions",
    "shift_operation",
    "subtree",
    "terms_of",
    "tournament",
    "with_row",
    "without_idle_rules",
    "work_on_parts",
    "worked_until",
    "working_span",
]

#: The modules of those names of the toolkit that few plugins need.
_LOADED_LATER = {
    "Candidates": "isched_core.dispatching.candidates",
    "ChildProcess": "isched_core.child_process",
    "Dispatcher": "isched_core.dispatching.dispatcher",
    "TableSource": "isched_core.formats.table_source",
    "critical_operations": "isched_core.model.critical",
    "formula_of": "isched_core.dispatching.rules",
    "without_idle_rules": "isched_core.model.idle_rules",
}

if not TYPE_CHECKING:
    __getattr__, __dir__ = lazy_names(globals(), _LOADED_LATER)
