"""The subcommands. A docstring here is the command's help."""

import importlib
import sys
import warnings
from argparse import Namespace
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from types import ModuleType

from ..axes import Subsystems
from ..circuits.files import circuit_bytes, circuit_format
from ..devices.best_line import best_line
from ..hardware import measurement
from ..hardware.outside.purity import Experiment
from ..results import comparison, tables
from ..results.curves import PageCurves
from ..results.json_files import read_json
from ..results.lines import pyplot
from ..results.spreading.result import Spreading, blocks
from ..support import checks, files
from ..support.numerics import qubits_per_site
from ..support.progress import counted, shown
from ..support.seeds import resolve_seed
from . import arguments, values

Result = PageCurves | Spreading

_WRITERS = {".json": "save", ".csv": "to_csv"}
_PICTURES = (".png", ".pdf", ".svg")
_OF_THE_VERDICT = {"run", "files", "plot", "tolerance", "strict", "is_spreading"}
# What a bare ``compare`` runs: one screen of rows, and enough samples for a verdict.
_DEMO = {"depths": ["5,10,40"], "sizes": ["1..5"], "engine": "direct", "samples": 2000}
_INCONCLUSIVE = 4
_OF_A_MEASUREMENT = (
    "samples",
    "seed",
    "protocol",
    "settings",
    "shots",
    "mitigate_readout",
    "job_file",
    "resend",
)
_YES = ("y", "yes")


def solve(options: Namespace) -> int:
    """Compute the exact ensemble means, without drawing any circuits."""
    extra = arguments.given(options, "tolerance")
    extra |= arguments.alphas(options)
    return _report(options, lambda: _routes(options).solve(**arguments.question(options), **extra))


def simulate(options: Namespace) -> int:
    """Draw random circuits, simulate them on this computer, and average."""
    return _report(options, lambda: _simulate(options))


def compare(options: Namespace) -> int:
    """Test whether a simulation agrees with the exact means, or two saved results agree."""
    if options.plot:
        _check_picture(options.plot)
    limits = {"tolerance": checks.positive("--tolerance", options.tolerance)}
    of_the_run = set(arguments.given(options, *vars(options))) - _OF_THE_VERDICT
    if options.files:
        if len(options.files) != 2 or of_the_run:
            raise ValueError("give two saved results and no options of a run, or no files")
        results = list(map(_load, options.files))
    else:
        if of_the_run <= {"seed", "samples"} and not options.is_spreading:
            vars(options).update(_DEMO | arguments.given(options, "samples"))
        if options.seed is None and options.checkpoint is None:
            options.seed = 1  # a verdict in a script should not change from run to run
        solved = _routes(options).solve(
            **arguments.question(options), tolerance=options.solve_tolerance
        )
        results = [solved, _simulate(options)]
    verdict = comparison.compare(results[0], results[1], **limits)
    print(verdict)
    if options.plot:
        _draw(results, options.plot, **({"kind": "profiles"} if options.is_spreading else {}))
    if not verdict.agrees:
        return 1
    return _INCONCLUSIVE if options.strict and verdict.verdict != "agree" else 0


def plot(options: Namespace) -> int:
    """Plot saved results."""
    _check_picture(options.output)
    results = list(map(_load, options.files))
    _draw(results, options.output, **arguments.given(options, "kind", "quantity"))
    return 0


def circuit(options: Namespace) -> int:
    """Draw one random circuit, and print it or save it as OpenQASM or QPY."""
    kind = circuit_format(options.output, options.format)
    if options.output:
        files.check_writable(options.output)
    elif kind == "qpy":
        raise ValueError("QPY is binary; give --output FILE")
    ensemble = arguments.ensemble(options)
    drawn = ensemble.draw(**arguments.one_point(options, ensemble), seed=options.seed)
    with warnings.catch_warnings():  # Qiskit expects its drawing to fail, but we spell it out
        warnings.filterwarnings("ignore", "The encoding .* has a limited charset")
        content = circuit_bytes(drawn, kind)
    if options.output:
        with files.replacing(options.output) as scratch:
            scratch.write_bytes(content)
    else:
        print(content.decode(), end="")
    if options.seed is None:
        print(f"seed {drawn.metadata['seed']}", file=sys.stderr)
    return 0


def measure(options: Namespace) -> int:
    """Run circuits on Aer, or on a fake or real IBM device."""
    if options.output and (options.dry_run or options.no_wait):
        flag = "--dry-run" if options.dry_run else "--no-wait"
        raise ValueError(f"{flag} has no result to write; leave out --output")
    if not (options.dry_run or options.no_wait):
        return _report(options, lambda: _measure(options))
    _measure(options)
    return 0


def collect(options: Namespace) -> int:
    """Fetch any outstanding jobs of a measurement from IBM, and print its estimates."""
    return _report(options, lambda: measurement.collect(options.job_file))


def counts(options: Namespace) -> int:
    """Estimate purities from randomized measurements that you took with other tools."""
    paths = [Path(name) for name in options.file]
    try:
        data = Experiment.read(paths, options.num_qubits, options.bases, options.shots)
    except ValueError as error:
        if len(paths) > 1:
            raise
        raise ValueError(f"{paths[0]}: {error}".replace(f": {paths[0]}", "")) from None
    asked = Subsystems.parse(data.records.num_qubits, **arguments.subsystems(options))
    rows = [["subsystem", "purity", "stderr"]]
    with shown(None):
        for qubits in counted(asked.qubits, "subsystem", len(asked.qubits)):
            value, stderr = data.purity(qubits)
            rows.append([str(list(qubits)), f"{value:.6g}", f"{stderr:.2g}"])
    print(tables.aligned(rows))
    return 0


def _routes(options: Namespace) -> ModuleType:
    """Return the module whose ``solve``, ``simulate`` and ``measure`` answer the question."""
    package = __name__.partition(".")[0]
    return importlib.import_module(package + ".spreading" * options.is_spreading)


def _load(path: str) -> Result:
    content = read_json(path)
    is_spreading = isinstance(content, dict) and str(content.get("format")).endswith("/spreading")
    return (Spreading if is_spreading else PageCurves).load(path)


def _measure(options: Namespace) -> Result:
    question, backend = arguments.question(options), arguments.backend(options.backend)
    run = question | arguments.given(options, *_OF_A_MEASUREMENT) | {"backend": backend}
    if options.qubits == ["best"]:
        copies = 2 if run.get("protocol") == "bell" else 1
        width = qubits_per_site(run.get("local_dim", 2)) * question["ensemble"].num_qubits
        run["qubits"] = best_line(backend, copies * width)
        print(f"--qubits {','.join(map(str, run['qubits']))}", file=sys.stderr)
    else:
        run["qubits"] = values.numbers("--qubits", options.qubits)
    if arguments.is_real_device(options.backend) and not options.dry_run:
        # The dry run must be of the very circuits that are then sent.
        if options.job_file is None or not Path(options.job_file).exists():
            run["seed"] = resolve_seed(options.seed)
        run.setdefault("job_file", f"permcirc-{backend.name}-{run.get('seed')}.jsonl")
        cost = _routes(options).measure(**run, dry_run=True)
        if cost.jobs and not options.yes and not _is_confirmed(f"Run this on {backend.name}?"):
            raise ValueError("nothing was submitted; answer yes, or give --yes")
        run["resend"] = options.resend and cost.jobs > 0  # never send more than was shown
        print(f"The jobs and their shots are kept in {run['job_file']}.", file=sys.stderr)
    return _routes(options).measure(**run, dry_run=options.dry_run, wait=not options.no_wait)


def _is_confirmed(question: str) -> bool:
    try:
        return input(f"{question} It spends your account's time. [y/N] ").strip().lower() in _YES
    except (EOFError, OSError):  # nobody is there to ask
        return False


def _simulate(options: Namespace) -> Result:
    question = arguments.question(options)
    with arguments.sampling(options) as sampling:
        return _routes(options).simulate(**question, **sampling)


def _report(options: Namespace, compute: Callable[[], Result]) -> int:
    """Check the outputs, compute, write, and show the result: all of it if it is not saved."""
    paths = options.output or []
    kept = arguments.given(options, "checkpoint", "job_file", "state").values()
    for path in paths:
        if Path(path).resolve() in {Path(other).resolve() for other in kept}:
            raise ValueError(f"--output {path} would overwrite a file that this run uses")
        _check_output(path, tuple(_WRITERS))
    curves = compute()
    curves, failures = replace(curves, draws=None) if options.no_draws else curves, []
    for path in paths:
        try:
            getattr(curves, _WRITERS[Path(path).suffix.lower()])(path)
        except OSError as error:
            failures.append(str(error))
    whole = bool(failures) or not paths
    parts = blocks(curves, whole) if isinstance(curves, Spreading) else tables.blocks(curves, whole)
    print(tables.as_text(parts), flush=True)
    if failures:
        raise OSError("; ".join(failures))
    return 0


def _check_output(path: str, suffixes: Sequence[str]) -> None:
    if Path(path).suffix.lower() not in suffixes:
        raise ValueError(
            f"cannot tell a format from {path}; end its name in {' or '.join(suffixes)}"
        )
    files.check_writable(path)


def _check_picture(path: str) -> None:
    _check_output(path, _PICTURES)
    pyplot().switch_backend("agg")


def _draw(results: Sequence[Result], path: str, **what: str) -> None:
    figure, ax = pyplot().subplots(layout="constrained")
    for curves in results:
        curves.plot(ax=ax, **what)  # type: ignore[arg-type]
    with files.replacing(path) as scratch:
        figure.savefig(scratch, dpi=150)
    pyplot().close(figure)
