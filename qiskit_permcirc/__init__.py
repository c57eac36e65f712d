"""Entanglement in random permutation circuits, for Qiskit.

Choose an ensemble of random circuits, such as :class:`BrickworkEnsemble`, and an initial state from
``states``. There are then three ways to find how much entanglement the circuits make:

- :func:`solve` computes the ensemble average exactly.
- :func:`simulate` draws circuits, simulates them and averages the results.
- :func:`measure` runs drawn circuits on a Qiskit backend, and estimates the average from shots.

Each returns a :class:`PageCurves`, and :func:`compare` tests whether two of those agree.

The public interface is the names in ``__all__``. These include the subpackages ``states``,
``gates`` and ``spreading``. All other subpackages are internal.
"""

from . import gates, spreading, states
from .circuits.observables import ipr_observable, swap_observable
from .devices.best_line import best_line
from .ensembles.families import (
    AllToAllEnsemble,
    BrickworkEnsemble,
    GlobalEnsemble,
    GraphEnsemble,
    random_automaton_circuit,
    random_permutation_circuit,
)
from .ensembles.monitored import MonitoredEnsemble
from .ensembles.template_ensemble import TemplateEnsemble
from .ensembles.templates import draw, two_copies
from .entropies import participation_entropy, purity, renyi_entropy
from .gates.placeholders import RandomGate, RandomMeasurement
from .gates.table import BasisPermutationGate
from .hardware.measurement import collect, measure
from .hardware.outside.purity import purity_from_shots
from .noise import Depolarizing, DeviceNoise
from .projection import projected_ensemble
from .provider.backend import ReplicaBackend
from .provider.estimator import ReplicaEstimator
from .replica.equilibration import equilibration_time
from .replica.solver import solve
from .replica.theory.bounds import conserved_quantities, entropy_bound, page_curve_limit
from .results.comparison import compare
from .results.curves import PageCurves
from .results.spreading.result import Spreading
from .sampling.simulator import simulate
from .support.old_modules import keep_old_names as _keep_old_names
from .support.version import __version__ as __version__

_keep_old_names()

__all__ = [
    "AllToAllEnsemble",
    "BasisPermutationGate",
    "BrickworkEnsemble",
    "Depolarizing",
    "DeviceNoise",
    "GlobalEnsemble",
    "GraphEnsemble",
    "MonitoredEnsemble",
    "PageCurves",
    "RandomGate",
    "RandomMeasurement",
    "ReplicaBackend",
    "ReplicaEstimator",
    "Spreading",
    "TemplateEnsemble",
    "best_line",
    "collect",
    "compare",
    "conserved_quantities",
    "draw",
    "entropy_bound",
    "equilibration_time",
    "gates",
    "ipr_observable",
    "measure",
    "page_curve_limit",
    "participation_entropy",
    "projected_ensemble",
    "purity",
    "purity_from_shots",
    "random_automaton_circuit",
    "random_permutation_circuit",
    "renyi_entropy",
    "simulate",
    "solve",
    "spreading",
    "states",
    "swap_observable",
    "two_copies",
]
