"""The true error of the matrix product state, against its tolerance and its own estimate.

Run it from the project's root as ``python -m benchmarks.truncation``.
"""

from concurrent.futures import ProcessPoolExecutor

import qiskit_permcirc as pc
from tests.replica.truncation_study import (
    monitored_question,
    outcome,
    question_on_other_gates,
    random_question,
)


def through_saturation(gate, state):
    line = pc.BrickworkEnsemble(200, gate)
    return {"ensemble": line, "state": state, "depths": range(50, 701, 50), "sizes": 100}


def report(name, outcomes):
    answered = [found for found in outcomes if found]
    line = f"{name}: {len(answered)} answered, {len(outcomes) - len(answered)} refused"
    if answered:
        of_tolerance, of_estimate = map(max, zip(*answered, strict=True))
        line += f"; the error is at most {of_tolerance:.2g} of the tolerance"
        line += f" and {of_estimate:.2g} of truncation_error"
    print(line, flush=True)


def main():
    with ProcessPoolExecutor() as pool:
        questions, tolerances = zip(*map(random_question, range(300)), strict=True)
        report("random questions", list(pool.map(outcome, questions, tolerances)))
        questions, tolerances = zip(*map(question_on_other_gates, range(100)), strict=True)
        report("other gate sets", list(pool.map(outcome, questions, tolerances)))
        questions, tolerances = zip(*map(monitored_question, range(30)), strict=True)
        report("monitored", list(pool.map(outcome, questions, tolerances)))
        long_runs = {
            f"{gate} gates, N = 200, {state}": pool.submit(
                outcome, through_saturation(gate, state), 1e-3
            )
            for gate, state in [
                ("haar", pc.states.tilted(0)),
                ("automaton", pc.states.tilted("pi/4")),
                ("automaton", pc.states.haar_product()),
            ]
        }
        for name, run in long_runs.items():
            report(name, [run.result()])


if __name__ == "__main__":
    main()
