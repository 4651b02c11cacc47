"""Prints the fastest of some solutions of an SBML model by CVODE in libRoadRunner, in seconds."""

import sys
import time

import roadrunner


def main() -> None:
    path, until, tolerance, repeats = sys.argv[1:]
    runner = roadrunner.RoadRunner(path)
    runner.integrator.relative_tolerance = float(tolerance)
    runner.integrator.absolute_tolerance = float(tolerance)

    def seconds() -> float:
        runner.resetAll()
        start = time.perf_counter()
        runner.simulate(0, float(until), 101)
        return time.perf_counter() - start

    print(min(seconds() for _ in range(int(repeats))))


if __name__ == "__main__":
    main()
