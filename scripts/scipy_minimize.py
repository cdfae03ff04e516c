"""Runs SciPy's trust-region solvers on functions that the caller evaluates over the standard streams."""

import sys
import warnings

import numpy as np
import scipy
from scipy.optimize import minimize


def ask(kind, *vectors):
    print(kind, *(repr(float(entry)) for vector in vectors for entry in vector), flush=True)
    return np.array(sys.stdin.readline().split(), dtype=float)


def solve(method, start):
    """Returns the lowest value seen, so that a late failure does not cost SciPy a solution."""
    lowest = np.inf

    def value(x):
        nonlocal lowest
        result = ask("value", x)[0]
        lowest = np.fmin(lowest, result)
        return np.inf if np.isnan(result) else result

    if method == "trust-exact":
        curvature = {"hess": lambda x: np.array([ask("product", x, unit) for unit in np.eye(len(x))])}
    else:
        curvature = {"hessp": lambda x, v: ask("product", x, v)}
    # The default tolerance of 1e-4 would stop far short of six digits.
    options = {"gtol": 1e-14, "maxiter": 10_000}
    if method == "trust-krylov":
        options["inexact"] = False
    try:
        minimize(value, start, method=method, jac=lambda x: ask("gradient", x), options=options, **curvature)
    except (ValueError, np.linalg.LinAlgError):
        pass
    return lowest


def main():
    warnings.simplefilter("ignore")
    print("SciPy", scipy.__version__, flush=True)
    while line := sys.stdin.readline():
        method, *start = line.split()
        print("done", solve(method, np.array(start, dtype=float)), flush=True)


if __name__ == "__main__":
    main()
