"""Runs SciPy's trust-region and least-squares solvers on functions that the caller evaluates over the standard streams."""

import sys
import warnings

import numpy as np
import scipy
from scipy.optimize import least_squares, minimize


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


def fit(method, start):
    """Returns the parameters, from residuals alone. The default tolerances of 1e-8 stop short of six digits."""
    tolerances = {"ftol": 1e-15, "xtol": 1e-15, "gtol": 1e-15}
    name, differences = method.split("/")
    try:
        return least_squares(
            lambda x: ask("residuals", x), start, differences, method=name, max_nfev=100_000, **tolerances
        ).x
    except (ValueError, np.linalg.LinAlgError):
        return start


def main():
    warnings.simplefilter("ignore")
    print("SciPy", scipy.__version__, flush=True)
    while line := sys.stdin.readline():
        method, *start = line.split()
        point = np.array(start, dtype=float)
        answer = fit(method, point) if "/" in method else [solve(method, point)]
        print("done", *(repr(float(entry)) for entry in answer), flush=True)


if __name__ == "__main__":
    main()
