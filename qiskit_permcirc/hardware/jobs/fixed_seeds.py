"""Finding a simulator that repeats its random numbers: from its options, or from its shots."""

import re
from collections.abc import Iterable, Mapping
from numbers import Integral

import numpy as np
from scipy.special import gammaln

_SEED = re.compile("seed|random_?state", re.IGNORECASE)
_HOLDERS = ("options", "run_options", "backend_options", "simulator", "backend")
_MAX_NESTING = 4
_LOG_FALSE_ALARM = np.log(1e-9)

SHARED_NUMBERS = (
    "circuits gave equal counts far more often than chance allows, as when a simulator restarts "
    "a fixed seed for each circuit; the estimates and their error bars cannot be trusted, so "
    "remove that seed and measure again"
)


def fixed_seeds(holder: object, path: str, nesting: int = _MAX_NESTING) -> list[str]:
    """Return the path of each seed that is set, under any name. A negative one means none."""
    if isinstance(holder, Mapping):
        members = dict(holder)
    else:
        members = {name: getattr(holder, name, None) for name in ("seed", *_HOLDERS)}
        members |= getattr(holder, "__dict__", {})
    found = []
    for name, value in members.items():
        if name in _HOLDERS and value is not None and nesting:
            found += fixed_seeds(value, f"{path}.{name}", nesting - 1)
        elif _names_a_seed(str(name)) and _is_set(value):
            found.append(f"{path}.{name}")
    return found


def _names_a_seed(name: str) -> bool:
    return bool(_SEED.search(name)) and not name.startswith("_") and "transpil" not in name


def _is_set(value: object) -> bool:
    if isinstance(value, str):
        return value.isdigit()
    return isinstance(value, Integral) and not isinstance(value, bool) and int(value) >= 0


def shares_random_numbers(circuits: Iterable[tuple[np.ndarray, np.ndarray]]) -> bool:
    """Whether rows repeat their random numbers, from ``bits[row, shot, qubit]`` and their axes.

    Rows that measure a qubit along one axis have the same chance of reading 1 there. A simulator
    that restarts its seed then gives the qubit that it samples first the same count in all of
    them, which independent shots almost never do. So this needs no extra job.
    """
    log_chance: np.ndarray | float = 0.0  # of each qubit's counts being as equal as they are
    for bits, axes in circuits:
        shots, ones = bits.shape[1], bits.sum(axis=1, dtype=int)
        for axis in np.unique(axes):
            rows, total = (axes == axis).sum(axis=0), (ones * (axes == axis)).sum(axis=0)
            each = total // np.maximum(rows, 1)
            is_equal = np.all((ones == each) | (axes != axis), axis=0)
            even_split = rows * _log_choose(shots, each) - _log_choose(rows * shots, total)
            log_chance = log_chance + np.where(is_equal, even_split, np.inf)
        if np.all(np.isinf(log_chance)):
            return False
    return bool(np.any(log_chance < _LOG_FALSE_ALARM))


def _log_choose(n: np.ndarray | int, k: np.ndarray) -> np.ndarray:
    return gammaln(n + 1) - gammaln(k + 1) - gammaln(n - k + 1)
