"""Every number that steers the search. Users set the first two; the others are here to be studied and tuned."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Parameters:
    """A share is one of the whole budget, unless its comment says otherwise."""

    #: Schedules kept, and the moves without a better schedule that end a tabu search. 0 suits them to the budget.
    population: int = 0
    patience: int = 0
    #: The names of strategies and layouts that are switched off.
    without: frozenset[str] = frozenset()

    #: What a strategy has gained is forgotten within this share.
    memory: float = 0.2

    # The population
    #: After this share no more founders are made, if there are enough.
    founding_share: float = 0.12
    enough_founders: int = 4
    #: At first, members are kept this share of the founders' mean distance apart.
    spacing: float = 0.5

    # The tabu search
    #: It takes part if no more than this share of the operations have rules that it cannot see.
    ruled_share: float = 0.1
    #: For how many moves a shift may not be undone at least: a quarter of a machine's queue, within these limits.
    #: Moving deadlines keep the search from cycling by themselves, so with due dates the lower limit will do.
    tenure: tuple[int, int] = (4, 12)
    #: In typical durations: the most noise on an estimate, how far a deadline moves at a time, and by how much the
    #: deadlines are ahead of the best schedule.
    noise: float = 0.25
    deadline_step: float = 0.25
    deadline_lead: float = 0.5
    #: In typical durations, what is added to the estimate of a change of mode, since it disturbs two machines.
    mode_change_cost: float = 0.25
    #: The share of searches that work on the makespan although the tardiness may still fall.
    makespan_share: float = 0.05

    # Annealing
    #: In typical durations: the temperature at first, and the longest shift.
    temperature: float = 0.07
    reach: float = 40.0
    #: The share of trials that make their change before the backward pass.
    backward_share: float = 0.8
    #: The shares of changes that take along all that leads to an operation, and that shift a whole order, which goes
    #: `order_reach` times as far.
    subtree_share: float = 0.2
    order_share: float = 0.3
    order_reach: float = 4.0
    #: The share of those shifts in which two orders change places.
    exchange_share: float = 0.4
    #: A population pays if the budget has so many trials for each operation.
    breeding_trials: int = 1500
    #: The fruitless trials that end a search: at least so many, and a share of all, with a population and without.
    serial_patience: int = 10
    serial_patience_share: float = 0.00015
    patience_share_without_population: float = 0.03
    #: Without a population, the share for one turn.
    annealing_turn: float = 0.005

    # Repairing missed rules
    #: Fruitless trials that end a turn of annealing; and for each operation, fruitless moves that end a tabu search.
    repair_trials: int = 50
    repair_patience: int = 7
    #: Tabu moves for which the anchors of longest waits stay put.
    anchor_moves: int = 40

    # Long plans
    #: From so many operations on a plan is long. With due dates windows pay sooner, as each holds only a few.
    long_plan: int = 1500
    long_plan_with_dues: int = 400
    first_layout_share: float = 0.25
    later_layout_share: float = 0.02
    #: The share of founders that are laid out, not dispatched at random.
    laid_out_founders: float = 0.7

    # The bottleneck
    bottleneck_share: float = 0.75
    #: A pool of machines is part of it if its load is at least this share of the greatest.
    bottleneck_load: float = 0.75
    #: It is searched by itself only if that leaves no more than this share of the operations.
    most_bottleneck_operations: float = 0.7

    # Flow lines
    flow_line_share: float = 0.6
    #: In typical durations.
    flow_line_temperature: float = 0.05
    no_wait_temperature: float = 0.15

    # Windows
    #: A window holds about `window_depth` operations for each that is in progress at a time, but some are
    #: `window_variety` times wider or narrower.
    window_depth: int = 18
    window_variety: float = 2.2
    least_window: int = 150
    #: Moves without a better window that end its search, and the most moves in all as a multiple of that.
    window_patience: int = 100
    window_move_limit: int = 8
    #: For the makespan, a window must shorten every machine at once. So its patience grows with the budget spent, up to
    #: this share of the expected moves.
    window_patience_share: float = 0.03
    #: From so many expected moves for each operation on, each worker sweeps the whole plan by itself.
    moves_for_separate_sweeps: float = 15.0

    # Levelling
    most_rounds: int = 5000
    #: The first rounds aim at the least horizon. If their plan is so many times longer, levelling starts again.
    most_probing_rounds: int = 300
    failed_probe_ratio: float = 1.15
    #: For the other rounds, where the horizon lies between the least possible and the shortest schedule so far.
    horizon_slack: float = 0.25
    settling_step: float = 0.3

    # The priorities of orders
    #: With time for many sweeps, the share in which each worker sweeps its own layout.
    first_sweeps_share: float = 0.15
    #: The rough cut's trials, for each operation of the problem. Each costs in proportion to the orders, and the clock
    #: cannot stop them, so the trials times the orders have a limit.
    rough_trials: int = 10
    rough_effort: int = 500_000_000

    def is_long(self, operations: int, with_dues: bool) -> bool:
        return operations >= (self.long_plan_with_dues if with_dues else self.long_plan)


DEFAULTS = Parameters()
