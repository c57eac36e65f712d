"""The command's arguments. Each option is named after the Python argument that it sets."""

import argparse
from collections.abc import Callable, Iterable
from typing import Any, NoReturn, Protocol

from ..circuits.files import FORMATS
from ..ensembles.families import ENSEMBLES
from ..hardware.planning.protocols import PROTOCOLS
from ..sampling import engines
from ..support.checks import Keywords
from ..support.version import __version__
from . import commands
from .gate_sets import GATE_FORMS
from .values import STATE_FORMS, whole

_LIST: Keywords = {"nargs": "+", "action": "extend"}  # a repeated option adds to its list
_TRUNCATION = "of renyi2 that truncation may cost on a long line (default: stay exact)"
_EPILOG = "Lists are 0,5,10 or 0 5 10. Ranges include both ends: 0..8, 0-8, 0:20:0.5."


class _Options(Protocol):
    """A parser, or a group of its options."""

    def add_argument(self, *flags: str, **how: Any) -> argparse.Action: ...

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
        run: Callable[..., int], *groups: Callable[[_Options], None]
    ) -> argparse.ArgumentParser:
        # Abbreviations would break as soon as a later release adds an option.
        sub = subparsers.add_parser(
            run.__name__,
            help=run.__doc__,
            description=run.__doc__,
            epilog=_EPILOG,
            allow_abbrev=False,
        )
        sub.set_defaults(run=run)
        for add in groups:
            add(sub)
        return sub

    solve = command(commands.solve, _question, _noise, _outputs)
    solve.add_argument("--local-dim", type=whole, help="levels of each site (default 2)")
    solve.add_argument("--tolerance", metavar="BITS", help=_TRUNCATION)
    solve.add_argument(
        "--alphas", **_LIST, help="any of 2, 3, 4: annealed entropies of a global gate"
    )
    command(commands.simulate, _question, _noise, _sampling, _outputs)
    compare = command(commands.compare, _question, _noise, _sampling)
    compare.add_argument(
        "files", nargs="*", metavar="FILE", help="two saved results, in place of a run"
    )
    compare.add_argument("--plot", metavar="FILE", help="also draw both to this picture")
    compare.add_argument(
        "--tolerance",
        default=0.1,
        help="the relative error in a purity that the data must resolve to agree (default 0.1)",
    )
    compare.add_argument("--solve-tolerance", metavar="BITS", help=_TRUNCATION)
    compare.add_argument("--strict", action="store_true", help="exit with 4 if inconclusive")
    plot = command(commands.plot)
    plot.add_argument("files", nargs="+", metavar="FILE", help="saved results")
    _choice(plot, "--kind", ("page", "growth"), "against size (default), or depth or time")
    plot.add_argument("--quantity", help="such as purity or 'entropy[1]' (default renyi2)")
    plot.add_argument("-o", "--output", required=True, metavar="FILE", help="a .png, .pdf or .svg")
    circuit = command(commands.circuit, _ensemble)
    circuit.add_argument("--depth", type=whole, help="gates, layers or repetitions")
    circuit.add_argument("--time", help="in place of --depth")
    circuit.add_argument("--seed", type=whole, help="repeats a draw")
    _choice(circuit, "--format", FORMATS, "by default, that of the file's name")
    circuit.add_argument("-o", "--output", metavar="FILE", help="by default, the screen")
    command(commands.measure, _question, _measuring, _outputs)
    collect = command(commands.collect, _outputs)
    collect.add_argument("job_file", metavar="FILE", help="the job file of a measurement")
    counts = command(commands.counts, _subsystems)
    counts.add_argument(
        "file",
        metavar="FILE",
        nargs="+",
        help="counts or a result as JSON, or a NumPy or CSV table; or a file for each setting",
    )
    counts.add_argument("-n", "-N", "--num-qubits", type=whole, help="needed for integer outcomes")
    counts.add_argument("--bases", metavar="FILE", help="each setting's X, Y or Z bases, if known")
    counts.add_argument("--shots", type=whole, help="per setting; needed for probabilities")
    return parser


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
        "default all-to-all, or as --edges or --step implies",
    )
    group.add_argument(
        "-n",
        "-N",
        "--num-qubits",
        type=whole,
        help="default: those of the state's file or the edges, or 10",
    )
    group.add_argument("--gate", help=f"{GATE_FORMS}; default permutation")
    group.add_argument("-k", "--k", type=whole, help="qubits of each gate (default 2)")
    group.add_argument(
        "--periodic", action="store_true", default=None, help="close brickwork into a ring"
    )
    group.add_argument("--edges", **_LIST, help="of a graph, such as 0-1,1-2")
    group.add_argument(
        "--step", "--template", metavar="FILE", help="one period of your own circuit, as QPY"
    )


def _subsystems(parser: _Options) -> None:
    parser.add_argument("--sizes", **_LIST, help="size n is qubits 0..n-1 (default: all)")
    parser.add_argument(
        "--subsystems", **_LIST, metavar="QUBITS", help="one list each, such as 0,2 1..3"
    )


def _question(parser: _Options) -> None:
    _ensemble(parser)
    group = parser.add_argument_group("state, points and subsystems")
    group.add_argument("--state", help=f"{STATE_FORMS}; default tilted:pi/8")
    group.add_argument(
        "--depths", **_LIST, help="gates, layers or repetitions (default 0,N,4N; layers 0,2,N)"
    )
    group.add_argument("--times", **_LIST, help="in place of --depths; inf is the late-time limit")
    _subsystems(group)


def _noise(parser: _Options) -> None:
    parser.add_argument("--noise", metavar="P", help="depolarizing probability after each gate")


def _draws(group: _Options, samples: int) -> None:
    group.add_argument("--samples", type=whole, help=f"circuit draws (default {samples})")
    group.add_argument("--seed", type=whole, help="repeats a run")


def _sampling(parser: _Options) -> None:
    group = parser.add_argument_group("sampling")
    _draws(group, 400)
    _choice(group, "--engine", engines.NAMES, "default aer")
    group.add_argument("--alphas", **_LIST, help="orders of quenched entropies to report too")
    group.add_argument(
        "--trajectories", type=whole, help="per draw, for that engine (default 1000)"
    )
    group.add_argument("--checkpoint", metavar="FILE", help="a log that a rerun continues")
    group.add_argument("--scheduler", metavar="ADDRESS", help="of a Dask cluster's scheduler")


def _measuring(parser: _Options) -> None:
    group = parser.add_argument_group("measuring")
    group.add_argument(
        "--backend",
        required=True,
        help="aer; a fake device such as manila; or a real one such as ibm_fez",
    )
    _draws(group, 20)
    _choice(group, "--protocol", PROTOCOLS, "default randomized")
    group.add_argument("--settings", type=whole, help="random bases per draw (default 20)")
    group.add_argument("--shots", type=whole, help="per setting (default 256)")
    group.add_argument(
        "--qubits", **_LIST, help="the physical qubits to start on; best is the best line"
    )
    group.add_argument(
        "--mitigate-readout", action="store_true", help="undo reported readout error"
    )
    group.add_argument("--dry-run", action="store_true", help="print the cost; submit nothing")
    group.add_argument("--job-file", metavar="FILE", help="keep the plan, job ids and raw shots")
    group.add_argument(
        "--resend", action="store_true", help="send again the jobs that were lost and may have run"
    )
    group.add_argument("-y", "--yes", action="store_true", help="spend device time without asking")
    group.add_argument("--no-wait", action="store_true", help="submit, and collect later")


def _outputs(parser: _Options) -> None:
    parser.add_argument(
        "-o", "--output", action="append", metavar="FILE", help="a .json or .csv; may be repeated"
    )
    parser.add_argument(
        "--no-draws", action="store_true", help="leave each circuit's values out of a .json"
    )
