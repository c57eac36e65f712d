"""Choose the cheapest exact method for a question, or say why there is none."""

import math

import numpy as np

from ..circuits.ensembles import (
    AllToAllEnsemble,
    Ensemble,
    GlobalEnsemble,
    is_affine,
    is_connected,
    supports,
)
from ..noise import Calibration, Depolarizing, DeviceNoise, calibration_of
from ..question import Question
from . import closed_forms
from .pictures import Picture, pattern_picture, pauli_picture
from .sweep import Chain

Noise = float | Calibration  # a depolarizing probability, or a device's errors

STRINGS_CURE = (
    "fixed layouts, and states that differ from site to site, are exact to about 14 qubits (9 for "
    "permutations with k ≥ 3). Past that, use times=[math.inf], an AllToAllEnsemble with "
    "states.symmetrized(state), or simulate(engine='direct' or 'trajectory')"
)


def checked_noise(noise: Depolarizing | DeviceNoise | None, question: Question) -> Noise:
    """Return the noise as numbers."""
    ensemble = question.ensemble
    if noise is None or isinstance(noise, Depolarizing):
        return noise.p if noise else 0.0
    if not isinstance(noise, DeviceNoise):
        raise TypeError(
            f"noise must be Depolarizing(p), DeviceNoise(backend) or None; got {noise!r}"
        )
    on_edges = ensemble.k == 2 and not isinstance(ensemble, GlobalEnsemble)
    if not (on_edges and is_affine(ensemble, question.state.local_dim)):
        raise ValueError(
            "DeviceNoise covers circuits of two-qubit permutation gates; for others use "
            "Depolarizing(p), or measure() on a fake backend"
        )
    return calibration_of(noise, ensemble.num_qubits, supports(ensemble))


def limit(question: Question, noise: Noise) -> np.ndarray:
    """Return log₂ of ``[purity or ipr, subsystem]`` for a global ensemble or at infinite time."""
    ensemble, state = question.ensemble, question.state
    is_global = isinstance(ensemble, GlobalEnsemble)
    if isinstance(noise, Calibration):
        raise ValueError("DeviceNoise has no closed form for times=[inf]; give finite depths")
    if not is_global and not is_connected(ensemble):
        raise ValueError(
            "times=[inf] has a closed form only if the gates connect all the qubits; give a large "
            "depth such as 10**6, which returns once the chain is stationary"
        )
    sizes = np.array(question.subsystems.sizes)
    pure = closed_forms.late_time(state, ensemble.gate, is_affine(ensemble, state.local_dim), sizes)
    # A circuit repeats its noise for ever.
    p = noise if is_global else math.ceil(noise)
    return closed_forms.depolarized(pure, -sizes * math.log2(state.local_dim), p)


def picture_for(ensemble: Ensemble, local_dim: int) -> Picture:
    """Return the picture with the fewest species in which the ensemble is a Markov chain."""
    if ensemble.gate == "permutation" and not is_affine(ensemble, local_dim):
        return pattern_picture(local_dim)
    return pauli_picture(local_dim, resolve_y=ensemble.gate == "permutation")


def chain_for(question: Question, noise: Noise) -> tuple[Chain, str]:
    """Return the chain for finite depths and times, and its name."""
    # Imported here because they load Numba, which closed forms do without.
    from .affine_chain import MAX_QUBITS, AffineChain
    from .count_chains import TableChain
    from .string_chain import StringChain, Strings
    from .string_gates import device_gate, random_gate

    ensemble, state, subsystems = question.ensemble, question.state, question.subsystems
    picture = picture_for(ensemble, state.local_dim)
    if noise and picture.patterns is not None:
        raise ValueError(
            "noise is exact for two-qubit permutations, automata and Haar gates; for wider "
            "permutations use simulate(..., noise=)"
        )
    if isinstance(ensemble, AllToAllEnsemble) and state.is_symmetric and isinstance(noise, float):
        name = f"{picture.name} chain on counts"
        if (
            is_affine(ensemble, state.local_dim)
            and ensemble.k == 2
            and state.num_sites <= MAX_QUBITS
        ):
            return AffineChain(state, subsystems.sizes, noise), name
        return TableChain(state, picture, ensemble.gate, ensemble.k, subsystems.sizes, noise), name

    strings = Strings(state, picture, STRINGS_CURE)
    if isinstance(noise, Calibration):
        gates = {edge: device_gate(p) for edge, p in noise.depolarizing.items()}
        strengths, readout = list(noise.depolarizing.values()), noise.readout
    else:
        gate = random_gate(picture, ensemble.gate, ensemble.k, noise)
        gates, strengths, readout = dict.fromkeys(supports(ensemble), gate), [noise], None
    chain = StringChain(strings, ensemble, gates, subsystems.qubits, strengths, readout)
    return chain, f"{picture.name} chain on strings"
