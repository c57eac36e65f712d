import ast
import inspect
import os
import signal
import subprocess
import sys
import zipfile
from pathlib import Path

import qiskit_permcirc as pc
from qiskit_permcirc.support.jit import kernel

ROOT = Path(__file__).parents[1]
LAYERS = [
    {"cli"},
    {"provider"},
    {"replica", "sampling", "hardware"},
    {"results"},
    {"question", "entropies"},
    {"reduced", "noise"},
    {"states"},
    {"circuits"},
    {"axes"},
    {"support"},
]


def test_imports_run_one_way():
    level = {name: depth for depth, names in enumerate(LAYERS) for name in names}
    for path in (ROOT / "qiskit_permcirc").rglob("*.py"):
        *folders, _ = parts = path.relative_to(ROOT / "qiskit_permcirc").with_suffix("").parts
        if parts[0].startswith("__"):
            continue
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.level > len(folders):
                imported = (node.module or node.names[0].name).split(".")[0]
                assert level[imported] > level[parts[0]], f"{path} imports {imported}"


def test_every_public_name_has_a_docstring_and_is_in_the_manual():
    manual = "".join(path.read_text(encoding="utf-8") for path in (ROOT / "docs").glob("*.md"))
    assert len(pc.__all__) <= 35
    for module in (pc, pc.states):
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
