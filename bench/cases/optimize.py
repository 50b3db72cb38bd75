"""An iteration of optimize beside one written with SciPy's cdist."""

import numpy as np
from scipy.optimize import minimize
from scipy.spatial.distance import cdist
from threadpoolctl import threadpool_limits

import spherenets as sn
from timing import Report, best_times


def negative_distance_sum(flat: np.ndarray) -> tuple[float, np.ndarray]:
    vectors = flat.reshape(-1, 3)
    lengths = np.linalg.norm(vectors, axis=1, keepdims=True)
    xyz = vectors / lengths
    distances = cdist(xyz, xyz)
    total = distances.sum() / 2
    np.fill_diagonal(distances, np.inf)
    # Only the part along the sphere matters, so the term along each point is left out.
    gradient = np.reciprocal(distances, out=distances) @ xyz
    gradient -= xyz * np.sum(gradient * xyz, axis=1, keepdims=True)
    return -total, (gradient / lengths).ravel()


def time_both(n: int, iterations: int) -> tuple[float, float]:
    start = sn.families.fibonacci(n)
    options = {"maxiter": iterations, "ftol": 0, "gtol": 0}

    def theirs() -> None:
        result = minimize(negative_distance_sum, start.ravel(), jac=True, method="L-BFGS-B", options=options)
        assert result.nit == iterations

    def ours() -> None:
        assert sn.optimize(start, max_iterations=iterations, tol=0).iterations == iterations

    # The peer gets whichever setting of BLAS suits it.
    our_time, *their_times = best_times(ours, theirs, threadpool_limits.wrap(1, "blas")(theirs), repeats=5)
    return our_time / iterations, min(their_times) / iterations


def run(report: Report) -> None:
    for n, iterations in ((1024, 100), (4096, 10)):
        report.ratio(
            f"An iteration of optimize, N = {n}: L-BFGS with cdist", *time_both(n, iterations), at_least=10
        )
