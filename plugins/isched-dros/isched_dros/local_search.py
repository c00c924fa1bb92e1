"""The local search on the machines of the critical operations."""

from isched_core.plugin import Context, Individual, critical_operations, operator


@operator("improve")
def critical_machines(context: Context, individual: Individual) -> tuple[Individual]:
    """Tries every other machine for each critical operation, from the root down, and keeps the changes that improve."""
    best = context.fitness_of(individual)
    problem = context.problem
    if "flexible" not in problem.features:
        return (individual,)
    critical = critical_operations(problem, context.decoder.timing(individual))
    chain = individual.order[::-1]
    for op in chain[critical[chain]].tolist():
        original = int(individual.modes[op])
        for mode in range(len(problem.operations[op].modes)):
            if mode != original:
                trial = individual.copy()
                trial.modes[op] = mode
                if (values := context.evaluate(trial)) < best:
                    individual.modes = trial.modes
                    best = individual.fitness.values = values
    return (individual,)
