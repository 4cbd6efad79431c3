"""The genetic algorithm of Singh, Anand, Aggrawal and Papic, through pymoo.

Simulated binary crossover, polynomial mutation, binary tournaments without replacement, and constraints as a penalty.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from relcast.domain.data import Array
from relcast.domain.planning.tradeoff import PlanObjective


@dataclass(frozen=True)
class GeneticParameters:
    population: int
    generations: int
    crossover_probability: float
    mutation_probability: float
    seed: int


@dataclass(frozen=True)
class GenerationRecord:
    """The fittest member, and the population's mean penalised objective."""

    release_time: float
    objective: float
    feasible: bool
    mean_fitness: float


def evolve_release_time(
    tradeoff: PlanObjective, horizon: float, settings: GeneticParameters, report: Callable[[float], None]
) -> list[GenerationRecord]:
    # Only plans need pymoo, so the API's process never imports it.
    from pymoo.algorithms.soo.nonconvex.ga import GA
    from pymoo.core.problem import Problem
    from pymoo.operators.crossover.sbx import SBX
    from pymoo.operators.mutation.pm import PM

    earliest = tradeoff.goals.earliest
    # More than the objective varies, so that any feasible time beats every infeasible one.
    penalty = 1 + float(np.ptp(tradeoff.objective(tradeoff.grid[tradeoff.grid <= horizon])))

    def times_of(genes: Array) -> Array:
        return earliest + genes[:, 0] * (horizon - earliest)

    def violation(times: Array) -> Array:
        return sum((np.maximum(tradeoff.shortfall(name, times), 0) for name in tradeoff.constraints), 0 * times)

    def fitness(genes: Array) -> Array:
        broken = violation(times := times_of(genes))
        return tradeoff.objective(times) + penalty * ((broken > 0) + broken)

    algorithm = GA(
        pop_size=settings.population,
        # There is one gene, so pymoo's own chance per gene must not dilute the chance per mating or per child.
        crossover=SBX(prob=settings.crossover_probability, prob_var=1.0),
        mutation=PM(prob=settings.mutation_probability, prob_var=1.0),
        eliminate_duplicates=False,
    )
    algorithm.setup(
        Problem(n_var=1, n_obj=1, xl=0.0, xu=1.0), termination=("n_gen", settings.generations), seed=settings.seed
    )
    history = []
    for generation in range(settings.generations):
        offspring = algorithm.ask()
        offspring.set("F", fitness(offspring.get("X"))[:, None])
        algorithm.tell(infills=offspring)
        scores = algorithm.pop.get("F")[:, 0]
        fittest = times_of(algorithm.pop.get("X"))[[np.argmin(scores)]]
        feasible = not violation(fittest)[0]
        history.append(
            GenerationRecord(fittest.item(), tradeoff.objective(fittest).item(), feasible, float(scores.mean()))
        )
        report((generation + 1) / settings.generations)
    return history
