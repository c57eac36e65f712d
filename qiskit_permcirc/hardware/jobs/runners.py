"""Ways to send a job, and the choice among them.

A seeded simulator repeats its random numbers in every job, and some in every PUB or row. Draws
would then share their shot noise, and error bars would be wrong. So each draw is a job with a seed
of its own. Only Aer is known to give a job's circuits different numbers. Elsewhere each circuit
gets its own seed, since two halves of a setting that share their numbers bias the purity.
"""

import inspect
import math
import warnings
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from numbers import Integral
from types import ModuleType

import numpy as np
from qiskit.primitives import BackendSamplerV2, BaseSamplerV2, StatevectorSampler
from qiskit.providers import BackendV2

from ...devices.targets import names_qubits
from ...support import checks
from ...support.checks import Keywords
from . import aer_jobs
from .backend_jobs import BackendJobs, Job, Part, Pub, bound_circuits
from .fixed_seeds import fixed_seeds

_SIMULATORS = ("qiskit.providers.", "qiskit_aer.", "qiskit_ibm_runtime.fake_provider.")
_SIMULATING_SAMPLERS = ("qiskit.primitives.statevector_sampler", "qiskit_aer.")


class Runner(ABC):
    """Sends jobs.

    Attributes:
        is_local: Whether it is known to simulate in this process, so that a job costs nothing.
        reseeds: Whether each job gets its own seed.
        interface: Whose jobs it returns: ``"ibm"``, another ``"sampler"`` or a ``"backend"``.
        max_circuits: The most bound circuits that one job may have.
    """

    is_local = reseeds = False
    interface = "sampler"
    max_circuits: int | None = None

    @abstractmethod
    def run(self, pubs: list[Pub], shots: int, rng: np.random.Generator, tag: str) -> Job:
        """Submit one job."""

    def shots_sent(self, asked: int) -> int:
        """Return the shots that each row will really get."""
        return asked

    def seconds(self, pubs: list[Pub], shots: int) -> float | None:
        """Return a job's rough time, if no queue stands in the way."""
        return None

    def check(self, jobs: int, wait: bool) -> None:  # noqa: B027 - most have nothing to check
        """Refuse, or warn of, what would go wrong once jobs are sent."""


def runner_for(backend: BackendV2, sampler: BaseSamplerV2 | None) -> Runner:
    """Return the way to use a sampler, or the natural one for a backend."""
    if sampler is not None and not callable(getattr(sampler, "run", None)):
        raise TypeError(f"sampler must be a SamplerV2; got {sampler!r}")
    if sampler is None:
        if _uses_aer(backend):
            return _OnAer(backend)
        if _runs_in(backend, ("qiskit_ibm_runtime.",)):
            return _Sampler(ibm_runtime("an IBM backend").SamplerV2(mode=backend))
        return _Backend(backend, {}, is_seeded=True)
    if type(sampler) is BackendSamplerV2:  # it would hide the vendor's job, and invent zeros
        options = sampler.options
        return _Backend(
            sampler.backend, options.run_options or {}, options.seed_simulator is not None
        )
    return _Sampler(sampler)


def backend_of(sampler: BaseSamplerV2 | None) -> BackendV2:
    """Return the backend that a sampler runs on."""
    if (backend := named_backend(sampler)) is not None:
        return backend
    if not isinstance(sampler, StatevectorSampler):
        raise ValueError("give the backend= to compile for, such as AerSimulator()")
    from qiskit_aer import AerSimulator

    return AerSimulator()


def is_simulator(backend: BackendV2 | None) -> bool:
    """Whether a backend is known to be no real device."""
    return _runs_in(backend, _SIMULATORS)


def ibm_runtime(purpose: str) -> ModuleType:
    """Import IBM's client."""
    return checks.import_extra("qiskit_ibm_runtime", "ibm", purpose)


def named_backend(sampler: BaseSamplerV2 | None) -> BackendV2 | None:
    """Return a sampler's own backend, if it shows one."""
    backend = getattr(sampler, "backend", None)
    return backend() if callable(backend) else backend


def _uses_aer(backend: BackendV2) -> bool:
    return is_simulator(backend) and not _runs_in(backend, ("qiskit.providers.basic",))


def _runs_in(thing: object, modules: tuple[str, ...]) -> bool:
    """Go by who wrote ``run``: a subclass of a simulator may send its jobs anywhere."""
    return getattr(getattr(type(thing), "run", None), "__module__", "").startswith(modules)


class _OnAer(Runner):
    """Aer itself, or Aer with the noise of a fake device."""

    is_local = reseeds = True

    def __init__(self, backend: BackendV2) -> None:
        self._is_aer = _runs_in(backend, ("qiskit_aer.",))
        self._backend = aer_jobs.with_all_its_gates(backend) if self._is_aer else backend
        self._with_noise = lru_cache(maxsize=8)(aer_jobs.simulator_with_noise)

    def run(self, pubs: list[Pub], shots: int, rng: np.random.Generator, tag: str) -> Job:
        return aer_jobs.run(self._simulator(pubs), pubs, shots, int(rng.integers(2**53)))

    def seconds(self, pubs: list[Pub], shots: int) -> float | None:
        return aer_jobs.seconds_of(self._simulator(pubs), pubs, shots)

    def _simulator(self, pubs: list[Pub]) -> BackendV2:
        if self._is_aer:
            return self._backend
        return self._with_noise(self._backend, aer_jobs.used_qubits(pubs))


class _Backend(Runner):
    """Any other backend, through its own ``run``."""

    interface = "backend"

    def __init__(self, backend: BackendV2, options: Keywords, is_seeded: bool) -> None:
        self._backend, self._options = backend, _keeping_qubits(backend) | options
        self.is_local = is_simulator(backend)
        self._seeds = fixed_seeds(backend, "backend") + fixed_seeds(options, "run_options")
        replaceable = {"backend.options.seed_simulator", "run_options.seed_simulator"}
        # A seed for each circuit takes a job for each, so a backend that may be a device gets none.
        is_named_simulator = "simulator" in f"{backend.name} {type(backend).__name__}".lower()
        takes_seed = self.is_local or (is_named_simulator and "seed_simulator" in backend.options)
        self.reseeds = (is_seeded and takes_seed) or not replaceable.isdisjoint(self._seeds)
        self._seeds = [seed for seed in self._seeds if seed not in replaceable]
        self._seeds_each_circuit = self.reseeds and not _uses_aer(backend)
        self.max_circuits = 1 if self._seeds_each_circuit else backend.max_circuits

    def run(self, pubs: list[Pub], shots: int, rng: np.random.Generator, tag: str) -> Job:
        options = self._options | {"shots": shots}
        if self.is_local or "memory" in self._backend.options:
            options["memory"] = True

        def seeded() -> Keywords:
            return options | {"seed_simulator": int(rng.integers(2**31))}

        if self._seeds_each_circuit:
            parts = [Part(self._backend, [circuit], seeded()) for circuit in bound_circuits(pubs)]
            return BackendJobs(unsent=parts)
        return BackendJobs.prepare(self._backend, pubs, seeded() if self.reseeds else options)

    def check(self, jobs: int, wait: bool) -> None:
        if self._seeds and not self.is_local:
            raise _fixed_seed_error(self._seeds)
        if _keeping_qubits(self._backend) and not self._options["verbatim"]:
            warnings.warn(
                "without verbatim=True the service may move qubits and merge gates, so qubits= and "
                "DeviceNoise may not describe what runs; leave verbatim out of run_options",
                stacklevel=3,
            )


def _keeping_qubits(backend: BackendV2) -> Keywords:
    """Return the option that stops a service from compiling again, as Braket's devices would."""
    names = [*inspect.signature(backend.run).parameters, *backend.options]
    return {"verbatim": True} if "verbatim" in names and names_qubits(backend.target) else {}


def _fixed_seed_error(seeds: list[str]) -> ValueError:
    return ValueError(
        f"{' and '.join(seeds)} fixes the simulator's random numbers, so circuits may share them "
        "and bias the result; leave that seed unset, and give measure(seed=) to fix the circuits"
    )


class _Sampler(Runner):
    """A user's sampler, or IBM's."""

    def __init__(self, sampler: BaseSamplerV2) -> None:
        self._sampler, self._options = sampler, getattr(sampler, "options", None)
        is_ibm = _runs_in(sampler, ("qiskit_ibm_runtime.",))
        self.is_local = _runs_in(sampler, _SIMULATING_SAMPLERS) or (
            is_ibm and is_simulator(named_backend(sampler))
        )
        self.interface = "ibm" if is_ibm else "sampler"
        self._seed_options = getattr(self._options, "simulator", self._options)
        has_seed = isinstance(getattr(self._seed_options, "seed_simulator", None), Integral)
        self.reseeds = self.is_local and (has_seed or isinstance(sampler, StatevectorSampler))

    def run(self, pubs: list[Pub], shots: int, rng: np.random.Generator, tag: str) -> Job:
        if self.reseeds and isinstance(self._sampler, StatevectorSampler):
            return StatevectorSampler(seed=rng).run(pubs, shots=shots)
        if self.reseeds:
            with _set_for_now(self._seed_options, "seed_simulator", int(rng.integers(2**31))):
                job = self._sampler.run(pubs, shots=shots)
                job.result()  # it may read its options only now
                return job
        environment: object = getattr(self._options, "environment", None)
        if self.is_local or not hasattr(environment, "job_tags"):
            return self._sampler.run(pubs, shots=shots)
        with _set_for_now(environment, "job_tags", [*(environment.job_tags or ()), tag]):
            return self._sampler.run(pubs, shots=shots)

    def shots_sent(self, asked: int) -> int:
        """IBM's twirling rounds shots up to whole randomizations, by this documented rule."""
        twirling = getattr(self._options, "twirling", None)
        if not any(getattr(twirling, f"enable_{part}", 0) is True for part in ("gates", "measure")):
            return asked
        count, each = (
            int(value) if isinstance(value := getattr(twirling, name), Integral) else 0
            for name in ("num_randomizations", "shots_per_randomization")
        )
        each = each or (math.ceil(asked / count) if count else max(64, math.ceil(asked / 32)))
        return each * (count or math.ceil(asked / each))

    def check(self, jobs: int, wait: bool) -> None:
        if isinstance(self._sampler, BackendSamplerV2) and not wait:
            raise ValueError(
                "wait=False needs job ids, which this sampler hides; give only its backend="
            )
        if self.reseeds or (self.interface == "ibm" and not self.is_local):
            return
        seeds = fixed_seeds(self._sampler, "sampler")
        seeds = seeds or fixed_seeds(named_backend(self._sampler), "backend")
        if seeds and not self.is_local:
            raise _fixed_seed_error(seeds)
        # Aer's sampler has no public way to change its seed, but varies it within a job.
        if seeds and jobs > 1:
            warnings.warn(
                "the sampler's fixed seed repeats in every job, which spoils the error bars; "
                "leave out sampler= and give measure(seed=)",
                stacklevel=3,
            )


@contextmanager
def _set_for_now(options: object, name: str, value: object) -> Iterator[None]:
    original = getattr(options, name)
    setattr(options, name, value)
    try:
        yield
    finally:
        setattr(options, name, original)
