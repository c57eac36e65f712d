"""Write api.md from the docstrings. Run it as ``make api``."""

import inspect
import re
import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import qiskit_permcirc as pc
from qiskit_permcirc.hardware.planning.dry_run import DryRun
from qiskit_permcirc.projection import ProjectedEnsemble
from qiskit_permcirc.replica.theory.bounds import ConservedQuantities
from qiskit_permcirc.results.comparison import Comparison
from qiskit_permcirc.results.draws import Draws
from qiskit_permcirc.states.named import NamedState

RETURNED = (Comparison, ConservedQuantities, Draws, DryRun, NamedState, ProjectedEnsemble)
LISTS = ("Args:", "Attributes:", "Raises:")


def page() -> str:
    """Return the whole page."""
    lines = ["# API", "", "`make api` writes this page from the docstrings."]
    lines.append("Examples assume `import qiskit_permcirc as pc`.")
    groups = {
        "Functions and classes": {
            n: getattr(pc, n) for n in pc.__all__ if n not in ("states", "gates", "spreading")
        },
        "States": {f"states.{name}": getattr(pc.states, name) for name in pc.states.__all__},
        "Gates": {f"gates.{name}": getattr(pc.gates, name) for name in pc.gates.__all__},
        "What they return": {kind.__name__: kind for kind in RETURNED},
    }
    described: set[object] = set()
    for title, members in groups.items():
        lines += ["", f"## {title}"]
        for name, value in members.items():
            is_built = value not in (*RETURNED, pc.PageCurves)
            lines += entry("###", name, value, is_built)
            for member, function in methods(value):
                if function not in described:  # the ensembles share theirs
                    lines += entry("####", f"{name}.{member}", function, True)
                described.add(function)
    return "\n".join(lines) + "\n"


def methods(kind: Any) -> Iterator[tuple[str, Any]]:
    """Yield a class's public methods, but for those that are Qiskit's."""
    for name, value in inspect.getmembers(kind, inspect.isroutine) if inspect.isclass(kind) else ():
        if name[0] != "_" and (getattr(value, "__module__", "") or "").startswith(pc.__name__):
            yield name, value


def entry(level: str, name: str, value: Any, with_signature: bool) -> list[str]:
    """Return a heading, a signature without types, and the docstring as Markdown."""
    lines = ["", f"{level} `{name}`"]
    if with_signature:
        parameters = inspect.signature(value).parameters.values()
        bare = [p.replace(annotation=p.empty) for p in parameters if p.name != "self"]
        call = textwrap.fill(f"{name}{inspect.Signature(bare)}", 100, subsequent_indent="    ")
        lines += ["", "```text", call, "```"]
    text = re.sub(r":\w+:`", "`", inspect.getdoc(value) or "").replace("``", "`")
    for paragraph in text.split("\n\n"):
        heading, _, body = paragraph.partition("\n")
        body = textwrap.dedent(body)
        if heading == "Example:":
            lines += ["", "```pycon", body, "```"]
        elif heading in LISTS:
            lines += ["", heading, "", re.sub(r"^(\w+):", r"- `\1`:", body, flags=re.M)]
        else:
            lines += ["", f"{heading} {body}" if heading == "Returns:" else paragraph]
    return lines


if __name__ == "__main__":
    Path(__file__).with_name("api.md").write_text(page(), encoding="utf-8")
