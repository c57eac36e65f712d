"""The command's arguments. Each option is named after the Python argument that it sets."""

import argparse
from collections.abc import Callable, Iterable, Sequence
from typing import NoReturn, Protocol

from ..circuits.files import FORMATS
from ..ensembles.families import ENSEMBLES
from ..gates.measurements import AFTERWARDS
from ..hardware.planning.protocols import PROTOCOLS
from ..sampling import engines
from ..support.checks import Keywords
from ..support.version import __version__
from . import commands
from .gate_sets import GATE_FORMS
from .values import STATE_FORMS, whole

_LIST: Keywords = {"nargs": "+", "action": "extend"}  # a repeated option adds to its list
_TRUNCATION = "so that long chains can be solved approximately (default: solve exactly)"
_EPILOG = (
    "Write a list as 0,5,10 or 0 5 10. Write a range as 0..8 or 0-8, or with a step as 0:20:0.5. "
    "Ranges include both ends."
)


class _Options(Protocol):
    """A parser, or a group of its options."""

    @property
    def add_argument(self) -> Callable[..., argparse.Action]: ...

    def add_argument_group(self, title: str) -> "_Options": ...


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise ValueError(f"{message} (see {self.prog} --help)")


def build_parser() -> argparse.ArgumentParser:
    """Return the parser; the parsed arguments carry their command as ``run``."""
    parser = _Parser(
        prog="permcirc",
        description="Entanglement in random permutation circuits. Try: permcirc compare",
        epilog="Exit status: 0 success, 1 disagreement, 2 bad input, 3 a failed job, "
        "4 inconclusive under --strict.",
    )
    parser.add_argument("--version", action="version", version=f"permcirc {__version__}")
    subparsers = parser.add_subparsers(required=True, metavar="COMMAND")

    def command(
        run: Callable[..., int], *groups: Callable[[_Options], None], is_spreading: bool = False
    ) -> argparse.ArgumentParser:
        # Abbreviations would break as soon as a later release adds an option.
        sub = (routes if is_spreading else subparsers).add_parser(
            run.__name__,
            help=run.__doc__,
            description=run.__doc__,
            epilog=_EPILOG,
            allow_abbrev=False,
        )
        sub.set_defaults(run=run, is_spreading=is_spreading)
        for add in groups:
            add(sub)
        return sub

    solve = command(commands.solve, _question, _noise, _outputs)
    solve.add_argument(
        "--tolerance", metavar="BITS", help=f"the error to accept in renyi2, {_TRUNCATION}"
    )
    solve.add_argument(
        "--alphas", **_LIST, help="Renyi orders from among 2, 3 and 4, for --ensemble global only"
    )
    command(commands.simulate, _question, _noise, _sampling, _engines, _outputs)
    command(commands.compare, _question, _noise, _sampling, _engines, _verdict)
    plot = command(commands.plot)
    plot.add_argument("files", nargs="+", metavar="FILE", help="saved results")
    kinds = "page", "growth", "map", "profiles"
    _choice(
        plot,
        "--kind",
        kinds,
        "page plots against subsystem size, and growth against depth or time; map and profiles "
        "are for spreading",
    )
    plot.add_argument(
        "--quantity", help="what to plot, such as purity or 'entropy[1]' (default renyi2 or damage)"
    )
    plot.add_argument("-o", "--output", required=True, metavar="FILE", help="a .png, .pdf or .svg")
    circuit = command(commands.circuit, _ensemble)
    circuit.add_argument(
        "--depth",
        type=whole,
        help="the number of gates (default N), or of brickwork layers or template steps "
        "(default 2)",
    )
    circuit.add_argument("--time", help="a continuous time, in place of --depth")
    circuit.add_argument(
        "--seed", type=whole, help="the random seed, to draw the same circuit again"
    )
    _choice(circuit, "--format", FORMATS, "the format (default: from the output file's extension)")
    circuit.add_argument(
        "-o", "--output", metavar="FILE", help="the file to write (default: print)"
    )
    command(commands.measure, _question, _measuring, _protocols, _outputs)
    collect = command(commands.collect, _outputs)
    collect.add_argument("job_file", metavar="FILE", help="the job file of a measurement")
    counts = command(commands.counts, _subsystems)
    counts.add_argument(
        "file",
        metavar="FILE",
        nargs="+",
        help="counts or a result as JSON, or a NumPy or CSV table; or a file for each setting",
    )
    counts.add_argument(
        "-n",
        "-N",
        "--num-qubits",
        type=whole,
        help="the number of qubits; needed for integer outcomes",
    )
    counts.add_argument("--bases", metavar="FILE", help="each setting's X, Y or Z bases, if known")
    counts.add_argument("--shots", type=whole, help="shots per setting; needed for probabilities")
    text = "Follow a Pauli as it spreads: OTOCs, damage and two-point functions."
    spreading = subparsers.add_parser("spreading", help=text, description=text)
    routes = spreading.add_subparsers(required=True, metavar="ROUTE", help="solve by default")
    solve = command(commands.solve, _perturbation, _noise, _outputs, is_spreading=True)
    solve.add_argument(
        "--tolerance", metavar="ERROR", help=f"the absolute error to accept, {_TRUNCATION}"
    )
    command(commands.simulate, _perturbation, _noise, _sampling, _outputs, is_spreading=True)
    command(commands.compare, _perturbation, _noise, _sampling, _verdict, is_spreading=True)
    command(commands.measure, _perturbation, _measuring, _echoes, _outputs, is_spreading=True)
    return parser


def with_default_route(words: Sequence[str]) -> list[str]:
    """Read a bare ``spreading`` as ``spreading solve``."""
    first, second, *_ = *words, "", "-"
    is_bare = first == "spreading" and second[:1] in "-" and second not in ("-h", "--help")
    return [first, "solve", *words[1:]] if is_bare else list(words)


def _verdict(parser: _Options) -> None:
    parser.add_argument(
        "files", nargs="*", metavar="FILE", help="two saved results, in place of a run"
    )
    parser.add_argument("--plot", metavar="FILE", help="also plot both results to this file")
    parser.add_argument(
        "--tolerance",
        default=0.1,
        help="the verdict is AGREE only if a difference this small would show (default 0.1); it is "
        "relative for purities, and absolute for spreading",
    )
    parser.add_argument(
        "--solve-tolerance", metavar="ERROR", help="passed to solve as its --tolerance"
    )
    parser.add_argument("--strict", action="store_true", help="exit with 4 if inconclusive")


def _choice(parser: _Options, flag: str, options: Iterable[str], text: str) -> None:
    parser.add_argument(
        flag, type=lambda word: word.lower().replace("_", "-"), choices=list(options), help=text
    )


def _ensemble(parser: _Options) -> None:
    group = parser.add_argument_group("ensemble")
    _choice(
        group,
        "--ensemble",
        [*ENSEMBLES, "template"],
        "where the gates go (default all-to-all; graph with --edges; template with --step)",
    )
    group.add_argument(
        "-n",
        "-N",
        "--num-qubits",
        type=whole,
        help="the number of qubits, N (default: from the state's file or the edges, or else 10)",
    )
    group.add_argument("--gate", help=f"the kind of gate: {GATE_FORMS} (default permutation)")
    group.add_argument("-k", "--k", type=whole, help="qubits per gate (default 2)")
    group.add_argument(
        "--periodic", action="store_true", default=None, help="close brickwork into a ring"
    )
    group.add_argument("--edges", **_LIST, help="the edges of a graph, such as 0-1,1-2")
    group.add_argument(
        "--step", "--template", metavar="FILE", help="one period of your own circuit, as QPY"
    )
    group.add_argument(
        "--rate", help="after each gate, measure each of its qubits with this probability"
    )
    _choice(group, "--then", ("none", *AFTERWARDS), "what follows a measurement (default none)")


def _subsystems(parser: _Options) -> None:
    parser.add_argument(
        "--sizes", **_LIST, help="subsystem sizes; size n means qubits 0..n-1 (default: all)"
    )
    parser.add_argument(
        "--subsystems",
        **_LIST,
        metavar="QUBITS",
        help="in place of --sizes: the qubits of each subsystem, such as 0,2 1..3",
    )


def _question(parser: _Options) -> None:
    _ensemble(parser)
    group = parser.add_argument_group("state, depths and subsystems")
    group.add_argument("--state", help=f"the initial state: {STATE_FORMS} (default tilted:pi/8)")
    group.add_argument("--local-dim", type=whole, help="levels of each site (default 2)")
    _points(group)
    _subsystems(group)


def _perturbation(parser: _Options) -> None:
    _ensemble(parser)
    group = parser.add_argument_group("Paulis, sites and depths")
    group.add_argument(
        "--perturbation", metavar="PAULI", help="the Pauli that spreads: X (default), Y or Z"
    )
    group.add_argument(
        "--site", type=whole, help="the qubit on which it starts (default: the middle one)"
    )
    group.add_argument(
        "--probe", metavar="PAULI", help="the Pauli that probes each site: X, Y or Z (default)"
    )
    group.add_argument("--sites", **_LIST, help="the qubits to probe (default: all)")
    _points(group)


def _points(group: _Options) -> None:
    group.add_argument(
        "--depths",
        **_LIST,
        help="numbers of gates (default 0,N,4N), or of brickwork layers or template steps (default "
        "0,2,N); for solve, inf is the late-time limit",
    )
    group.add_argument(
        "--times",
        **_LIST,
        help="continuous times, in gates per qubit, in place of --depths; solve also takes inf",
    )


def _noise(parser: _Options) -> None:
    parser.add_argument("--noise", metavar="P", help="depolarizing probability after each gate")


def _draws(group: _Options, samples: int) -> None:
    group.add_argument(
        "--samples", type=whole, help=f"how many circuits to draw (default {samples})"
    )
    group.add_argument("--seed", type=whole, help="the random seed, to repeat a run")


def _sampling(parser: _Options) -> None:
    group = parser.add_argument_group("sampling")
    _draws(group, 400)
    group.add_argument(
        "--trajectories",
        type=whole,
        help="random trajectories per circuit, for the methods that use them",
    )
    group.add_argument(
        "--checkpoint",
        metavar="FILE",
        help="log finished samples here, so that a rerun continues from them",
    )
    group.add_argument(
        "--scheduler", metavar="ADDRESS", help="run on the Dask cluster with this scheduler"
    )


def _engines(parser: _Options) -> None:
    _choice(
        parser,
        "--engine",
        engines.NAMES,
        "the simulator (default: aer for a quick job, or else auto, the cheapest exact one)",
    )
    parser.add_argument(
        "--alphas", **_LIST, help="also report the quenched entropies of these Renyi orders"
    )


def _protocols(parser: _Options) -> None:
    _choice(
        parser,
        "--protocol",
        PROTOCOLS,
        "random bases on one copy (the default), or Bell sampling on two",
    )
    parser.add_argument("--settings", type=whole, help="random bases per circuit (default 20)")
    parser.add_argument("--shots", type=whole, help="shots per setting (default 256)")


def _echoes(parser: _Options) -> None:
    parser.add_argument(
        "--settings", type=whole, help="random initial states per circuit (default 4)"
    )
    parser.add_argument("--shots", type=whole, help="shots per setting (default 64)")


def _measuring(parser: _Options) -> None:
    group = parser.add_argument_group("measuring")
    group.add_argument(
        "--backend",
        required=True,
        help="aer; a fake device such as manila; or a real one such as ibm_fez",
    )
    _draws(group, 20)
    group.add_argument(
        "--qubits",
        **_LIST,
        help="the physical qubits to start on, or 'best' for the line with the least error",
    )
    group.add_argument(
        "--mitigate-readout",
        action="store_true",
        help="correct for the readout error that the backend reports",
    )
    group.add_argument("--dry-run", action="store_true", help="print the cost; submit nothing")
    group.add_argument(
        "--job-file", metavar="FILE", help="log the plan, the job ids and the raw shots here"
    )
    group.add_argument(
        "--resend", action="store_true", help="send again the jobs that were lost and may have run"
    )
    group.add_argument("-y", "--yes", action="store_true", help="spend device time without asking")
    group.add_argument(
        "--no-wait",
        action="store_true",
        help="submit the jobs and exit; fetch them with permcirc collect",
    )


def _outputs(parser: _Options) -> None:
    parser.add_argument(
        "-o",
        "--output",
        action="append",
        metavar="FILE",
        help="save the result as .json or .csv; may be repeated",
    )
    parser.add_argument(
        "--no-draws", action="store_true", help="leave each circuit's values out of a .json"
    )
