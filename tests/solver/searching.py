"""The search, without its driver."""

from shiproute._api.checking import read_request
from shiproute.solver.driver.all_legs import all_legs
from shiproute.solver.driver.evaluation import ExactEvaluator
from shiproute.solver.driver.translation import Translation
from shiproute.solver.problem.scenario import open_scenario
from shiproute.solver.search.annealing import Annealing
from solver.random_requests import mixed_request


def evaluator_for(request):
    translation = Translation(open_scenario(read_request(request, id), [], True, id))
    all_legs(translation)
    return ExactEvaluator(translation)


def plans_for_the_same_steps():
    for seed in range(4):
        evaluator = evaluator_for(mixed_request(seed))
        annealing = Annealing(evaluator.solution, evaluator.solution.save(evaluator.score()), 0)
        for _ in range(2):
            annealing.begin_round(annealing.best, 150_000, False)
            annealing.run(150_000)
        orders = [[stop.number for stop in route.stops()] for route in annealing.best.routes]
        yield annealing.steps, annealing.best.cost, orders
