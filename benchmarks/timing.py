"""What the benchmarks share."""

import multiprocessing
import resource
import time
from concurrent.futures import ProcessPoolExecutor


def timed(function, repeats=1):
    """Return the best time in seconds, and the result."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = function()
        times.append(time.perf_counter() - start)
    return min(times), result


def taking_turns(rivals, rounds):
    """Return each one's best time, and its result. In turns, a busy spell hits all alike."""
    best, results = {}, {}
    for name in list(rivals) * rounds:
        seconds, results[name] = timed(rivals[name])
        best[name] = min(best.get(name, seconds), seconds)
    return best, results


def in_new_process(function):
    """Return the seconds, the peak memory in GB (on Linux) and the result of one call."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_with_peak_memory, function).result()


def _with_peak_memory(function):
    seconds, result = timed(function)
    return seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e9, result
