"""From parsed options to the library's arguments."""

import importlib
import math
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import fields
from pathlib import Path

from qiskit.providers import BackendV2, QiskitBackendNotFoundError

from ..circuits.files import read_circuit
from ..ensembles.families import ENSEMBLES, Ensemble, GlobalEnsemble, layout_of
from ..ensembles.layouts import Schedule
from ..ensembles.monitored import MonitoredEnsemble
from ..ensembles.template_ensemble import TemplateEnsemble
from ..hardware.jobs.runners import ibm_runtime
from ..noise import Depolarizing
from ..states.named import own_width
from ..states.reading import is_path
from ..support import checks
from ..support.checks import Keywords
from . import values
from .gate_sets import gate_set
from .spelling import points_in_flags

_DEFAULT_QUBITS = 10


def given(options: Namespace, *names: str) -> Keywords:
    """Return the options that the user set, so that the library's defaults cover the rest."""
    return {
        name: getattr(options, name) for name in names if getattr(options, name, None) is not None
    }


def ensemble(options: Namespace, num_qubits: int | None = None) -> Ensemble:
    """Return the ensemble, refusing options that it would ignore."""
    if options.rate is None and options.then is not None:
        raise ValueError("--then needs --rate, the chance of a measurement")
    plain = _unmonitored(options, num_qubits)
    if options.rate is None:
        return plain
    then = None if options.then == "none" else options.then
    return MonitoredEnsemble(plain, checks.real("--rate", options.rate, 0, 1), then)


def _unmonitored(options: Namespace, num_qubits: int | None) -> Ensemble:
    implied = "template" if options.step else "graph" if options.edges else "all-to-all"
    name = options.ensemble or implied
    if name == "template" or options.step:
        return _template(options, name)
    arguments = given(options, "num_qubits", "gate", "k", "periodic", "edges")
    if unused := set(arguments) - {field.name for field in fields(ENSEMBLES[name])}:
        raise ValueError(f"--{min(unused)} does not apply to --ensemble {name}; leave it out")
    if options.gate is not None:
        arguments["gate"] = gate_set(options.gate)
    if name != "graph":
        return ENSEMBLES[name](**{"num_qubits": num_qubits or _DEFAULT_QUBITS} | arguments)
    if not options.edges:
        raise ValueError("--ensemble graph needs --edges, such as 0-1,1-2")
    return ENSEMBLES[name](
        **{"num_qubits": num_qubits} | arguments | {"edges": values.edges(options.edges)}
    )


def _template(options: Namespace, name: str) -> TemplateEnsemble:
    if name != "template" or not options.step:
        raise ValueError("--step FILE and --ensemble template go together")
    if unused := given(options, "gate", "k", "periodic", "edges"):
        raise ValueError(f"--{min(unused)} does not apply to a template; leave it out")
    path = Path(options.step).expanduser()
    step = read_circuit(path, path.read_bytes())
    if step is None:
        raise ValueError(f"{path} is truncated or is not a circuit; save the step with qpy.dump")
    if options.num_qubits not in (None, step.num_qubits):
        raise ValueError(f"{path} has {step.num_qubits} qubits; leave out --num-qubits")
    return TemplateEnsemble(step)


def subsystems(options: Namespace) -> Keywords:
    """Return ``sizes`` and ``subsystems``."""
    return {
        "sizes": values.numbers("--sizes", options.sizes),
        "subsystems": values.qubit_lists(options.subsystems),
    }


def alphas(options: Namespace) -> Keywords:
    """Return ``alphas``, if it was given."""
    return {name: values.numbers("--alphas", own) for name, own in given(options, "alphas").items()}


def question(options: Namespace) -> Keywords:
    """Return the arguments that all three routes take."""
    arguments = _perturbation(options) if options.is_spreading else _state(options)
    circuits = arguments["ensemble"]
    depths = values.numbers("--depths", options.depths)
    times = values.numbers("--times", options.times)
    if depths is None and times is None and not isinstance(circuits, GlobalEnsemble):
        depths = _default_depths(circuits)
    points_in_flags(circuits, depths, times)
    if getattr(options, "noise", None) is not None:
        arguments["noise"] = Depolarizing(checks.real("--noise", options.noise, 0, 1))
    return arguments | {"depths": depths, "times": times}


def one_point(options: Namespace, circuits: Ensemble) -> Keywords:
    """Return the ``depth`` or the ``time`` of a single circuit."""
    depth, time = options.depth, options.time
    if depth is None and time is None and not isinstance(circuits, GlobalEnsemble):
        depth = _default_depths(circuits)[1]
    if math.inf in points_in_flags(circuits, depth, time, suffix="").values:
        raise ValueError("no circuit runs for an infinite time; give a finite --time or a --depth")
    return {"depth": depth, "time": time}


def _default_depths(circuits: Ensemble) -> list[float]:
    n = circuits.num_qubits
    return [0, 2, n] if isinstance(layout_of(circuits), Schedule) else [0, n, 4 * n]


def _perturbation(options: Namespace) -> Keywords:
    circuits = ensemble(options)
    arguments = {"ensemble": circuits, "perturbation": "X", "site": circuits.num_qubits // 2}
    arguments |= given(options, "perturbation", "site", "probe")
    return arguments | {"sites": values.numbers("--sites", options.sites)}


def _state(options: Namespace) -> Keywords:
    local_dim = options.local_dim or 2
    text = options.state or ("tilted:pi/8" if local_dim == 2 else "haar_product")
    # A file brings its own number of qubits; a named state takes the ensemble's.
    from_file = values.state(text, 1) if is_path(text.removeprefix("symmetrized:")) else None
    circuits = ensemble(options, None if from_file is None else own_width(from_file, local_dim))
    state = values.state(text, circuits.num_qubits) if from_file is None else from_file
    return {
        "ensemble": circuits,
        "state": state,
        **subsystems(options),
        **given(options, "local_dim"),
    }


@contextmanager
def sampling(options: Namespace) -> Iterator[Keywords]:
    """Yield the arguments of ``simulate``, connected to the cluster if there is one."""
    arguments = given(options, "samples", "seed", "engine", "trajectories", "checkpoint")
    arguments |= alphas(options)
    if options.scheduler is None:
        yield arguments
        return
    distributed = checks.import_extra("distributed", "dask", "--scheduler")
    with distributed.Client(options.scheduler, timeout=10) as client:
        yield arguments | {"executor": client}


def is_real_device(name: str) -> bool:
    """Whether a ``--backend`` costs time on the user's account."""
    return name.lower().startswith(("ibm_", "ibm-"))


def backend(name: str) -> BackendV2:
    """Return Aer; an IBM device; or a fake one: ``manila``, ``fake_manila`` or ``FakeManilaV2``."""
    if is_real_device(name):
        service = ibm_runtime("an IBM device").QiskitRuntimeService()
        try:
            return service.backend(name.lower().replace("-", "_"))
        except QiskitBackendNotFoundError:
            raise ValueError(f"--backend {name!r} is not a device of your account") from None

    def key(text: str) -> str:
        return (
            text.lower().replace("_", "").replace("-", "").removeprefix("fake").removesuffix("v2")
        )

    if key(name) in ("aer", "aersimulator"):
        return importlib.import_module("qiskit_aer").AerSimulator()
    ibm_runtime("a fake IBM backend")
    provider = importlib.import_module("qiskit_ibm_runtime.fake_provider")
    fakes = {
        key(kind): kind
        for kind in dir(provider)
        if kind.startswith("Fake") and "Provider" not in kind
    }
    if key(name) not in fakes:
        raise ValueError(
            f"--backend {name!r} is unknown; use aer, an IBM device such as ibm_fez, or a fake "
            f"one: {', '.join(sorted(fakes))}"
        )
    return getattr(provider, fakes[key(name)])()
