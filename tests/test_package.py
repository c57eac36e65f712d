import ast
import inspect
import os
import re
import signal
import subprocess
import sys
import zipfile
from graphlib import TopologicalSorter
from pathlib import Path

import qiskit_permcirc as pc
from qiskit_permcirc.support.jit import kernel

ROOT = Path(__file__).parents[1]
LAYERS = [
    {"cli"},
    {"provider", "spreading"},
    {"replica", "sampling", "hardware"},
    {"results"},
    {"advice", "question", "entropies", "projection"},
    {"clifford", "sparse"},
    {"reduced", "noise"},
    {"devices"},
    {"states"},
    {"ensembles"},
    {"circuits"},
    {"gates"},
    {"read_outs"},
    {"axes"},
    {"support"},
]


def modules():
    """Yield each module's dotted name, and its syntax tree."""
    for path in (ROOT / "qiskit_permcirc").rglob("*.py"):
        parts = path.relative_to(ROOT / "qiskit_permcirc").with_suffix("").parts
        yield parts, ast.parse(path.read_text(encoding="utf-8"))


def imports():
    """Return what each module imports, inside functions and for type checkers too."""
    trees, graph = dict(modules()), {}
    for parts, tree in trees.items():
        graph[parts] = set()
        for node in ast.walk(tree):
            if isinstance(node, ast.ImportFrom) and node.level:
                base = (*parts[: -node.level], *filter(None, (node.module or "").split(".")))
                for name in (alias.name for alias in node.names):
                    assert not name.startswith("_") or name == "__version__", f"{parts}: {name}"
                    options = [(*base, name), (*base, name, "__init__"), base, (*base, "__init__")]
                    graph[parts].add(next(option for option in options if option in trees))
    return graph


def test_imports_run_one_way():
    level = {name: depth for depth, names in enumerate(LAYERS) for name in names}
    for (top, *rest), imported in imports().items():
        for other in {parts[0] for parts in imported} - {top} if not top.startswith("__") else ():
            assert level[other] > level[top], f"{top} {rest} imports {other}"


def test_no_import_circle():
    order = list(TopologicalSorter(graph := imports()).static_order())
    assert len(order) == len(graph)


def test_no_module_reads_anothers_underscored_members():
    for parts, tree in modules():
        own = {"_make", "_replace"}  # a named tuple's public methods
        for node in ast.walk(tree):
            if isinstance(node, ast.FunctionDef):
                own.add(node.name)
            elif isinstance(node, ast.Attribute | ast.Name) and isinstance(node.ctx, ast.Store):
                own.add(getattr(node, "attr", None) or node.id)
        for node in ast.walk(tree):
            if isinstance(node, ast.Attribute) and re.match("_[^_]", node.attr):
                assert node.attr in own or getattr(node.value, "id", "") == "self", (
                    parts,
                    node.attr,
                )


def test_every_public_name_has_a_docstring_and_is_in_the_manual():
    manual = "".join(
        path.read_text(encoding="utf-8")
        for path in (ROOT / "docs").glob("*.md")
        if path.stem != "api"
    )
    assert len(pc.__all__) < 40
    for module in (pc, pc.states, pc.gates, pc.spreading):
        for name in module.__all__:
            value = getattr(module, name)
            assert value.__doc__, name
            assert name in manual, name
            for member, attribute in vars(value).items() if inspect.isclass(value) else ():
                if not member.startswith("_") and (
                    callable(attribute) or isinstance(attribute, property)
                ):
                    assert inspect.getdoc(getattr(value, member)), f"{name}.{member}"


def test_wheel_has_a_light_plugin(tmp_path):
    subprocess.run(
        [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path],
        cwd=ROOT,
        check=True,
    )
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(site := tmp_path / "site")
        assert {"py.typed", "LICENSE"} <= {Path(name).name for name in wheel.namelist()}
    script = f"""
import sys
from importlib.metadata import distribution
from qiskit import QuantumCircuit, transpile
from qiskit.transpiler.passes.synthesis.plugin import high_level_synthesis_plugin_names

# Aer and IBM's runtime have plugins of their own, which transpile loads whatever we do.
import qiskit_permcirc.circuits.plugin
assert not {{"numba", "qiskit_aer", "matplotlib"}} & set(sys.modules)
transpile(QuantumCircuit(2), basis_gates=["u", "cx"])
assert high_level_synthesis_plugin_names("basis_permutation") == ["default"]
assert qiskit_permcirc.__file__.startswith({str(site)!r})
assert str(distribution("qiskit-permcirc").locate_file("")) == {str(site)!r}
assert "numba" not in sys.modules
"""
    subprocess.run(
        [sys.executable, "-c", script],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(site)},
        check=True,
    )


def test_kernels_compile_where_no_cache_can_be_kept():
    namespace = {}
    exec("def double(x):\n    return 2 * x", namespace)
    assert kernel(namespace["double"])(21) == 42


def test_long_solve_stops_on_ctrl_c():
    script = """
import signal
import qiskit_permcirc as pc

signal.signal(signal.SIGINT, signal.default_int_handler)
pc.solve(pc.AllToAllEnsemble(4), pc.states.ghz(), depths=1)
endless = {"depths": 10**6, "noise": pc.Depolarizing(1e-9)}
pc.solve(pc.AllToAllEnsemble(300), pc.states.ghz(), progress=True, **endless)
"""
    with subprocess.Popen([sys.executable, "-c", script], stderr=subprocess.PIPE) as child:
        try:
            child.stderr.read(20)  # the progress bar has appeared
            child.send_signal(signal.SIGINT)
            assert b"KeyboardInterrupt" in child.communicate(timeout=60)[1]
        finally:
            child.kill()


def test_results_name_the_release_that_computed_them():
    question = {"ensemble": pc.GlobalEnsemble(2), "state": pc.states.ghz()}
    for curves in (pc.solve(**question), pc.simulate(**question, samples=2, engine="direct")):
        assert curves.package_version == pc.__version__
