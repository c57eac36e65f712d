"""Choosing a sampler, and keeping simulated shots independent.

A seeded simulator repeats its random numbers in every job, and some in every PUB or row. Draws
would then share their shot noise, and error bars would be wrong. So each draw is a job with a seed
of its own.
"""

import warnings
from numbers import Integral
from typing import Any

import numpy as np
from qiskit.primitives import BackendSamplerV2, StatevectorSampler

from ..support import checks


class Runner:
    """Submits jobs to a user's sampler, or to the natural one for a backend.

    Attributes:
        reseeds: Whether each job gets its own seed.
    """

    def __init__(self, backend: Any, sampler: Any) -> None:
        if sampler is not None and not callable(getattr(sampler, "run", None)):
            raise TypeError(f"sampler must be a SamplerV2; got {sampler!r}")
        self._simulator = None if sampler is not None else _simulator_for(backend)
        self._sampler = sampler if sampler is not None or self._simulator else _sampler_for(backend)
        options = getattr(self._sampler, "options", None)
        self._seed_options: Any = getattr(options, "simulator", options)
        self._has_seed_option = isinstance(
            getattr(self._seed_options, "seed_simulator", None), Integral
        )
        self.reseeds = bool(
            self._simulator or self._has_seed_option or isinstance(sampler, StatevectorSampler)
        )

    def warn_of_shared_seed(self, jobs: int) -> None:
        """Aer's sampler has no public way to change its seed."""
        options = getattr(self._sampler, "options", None)
        seeds = [getattr(self._sampler, "seed", None)]
        for group in ("run_options", "backend_options"):
            seeds.append((getattr(options, group, None) or {}).get("seed_simulator"))
        if jobs > 1 and not self.reseeds and any(isinstance(seed, Integral) for seed in seeds):
            warnings.warn(
                "the sampler's fixed seed repeats in every job, which spoils the error bars; "
                "leave out sampler= and give measure(seed=)",
                stacklevel=3,
            )

    def run(self, pubs: list[tuple[Any, ...]], shots: int, rng: np.random.Generator) -> Any:
        """Submit one job."""
        if self._simulator:
            from qiskit_aer.primitives import SamplerV2

            seed = int(rng.integers(2**53))
            return SamplerV2.from_backend(self._simulator, seed=seed).run(pubs, shots=shots)
        if isinstance(self._sampler, StatevectorSampler):
            return StatevectorSampler(seed=rng).run(pubs, shots=shots)
        if not self._has_seed_option:
            return self._sampler.run(pubs, shots=shots)
        original = self._seed_options.seed_simulator
        self._seed_options.seed_simulator = int(rng.integers(2**31))
        try:
            job = self._sampler.run(pubs, shots=shots)
            job.result()  # it may read its options only now
        finally:
            self._seed_options.seed_simulator = original
        return job


def backend_of(sampler: Any) -> Any:
    """Return the backend that a sampler runs on."""
    backend = getattr(sampler, "backend", None)
    if backend is not None:
        return backend() if callable(backend) else backend
    if not isinstance(sampler, StatevectorSampler):
        raise ValueError("give the backend= to compile for, such as AerSimulator()")
    from qiskit_aer import AerSimulator

    return AerSimulator()


def ibm_runtime(purpose: str) -> Any:
    """Import IBM's client."""
    return checks.import_extra("qiskit_ibm_runtime", "ibm", purpose)


def _simulator_for(backend: Any) -> Any:
    from qiskit_aer import AerSimulator

    if isinstance(backend, AerSimulator):
        return backend
    is_fake = any("fake_provider" in kind.__module__ for kind in type(backend).__mro__)
    return AerSimulator.from_backend(backend) if is_fake else None


def _sampler_for(backend: Any) -> Any:
    if type(backend).__module__.startswith("qiskit_ibm_runtime"):
        return ibm_runtime("an IBM backend").SamplerV2(mode=backend)
    # Any seed will do to mark a simulator as seeded: each job replaces it.
    seed = 0 if "seed_simulator" in backend.options else None
    return BackendSamplerV2(backend=backend, options={"seed_simulator": seed})
