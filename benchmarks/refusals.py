"""How long a refusal takes, advice included. Each runs in a new process, after the import."""

import subprocess
import sys

CALLS = [
    "solve(B(60), s, depths=30)",
    "solve(B(40, 'automaton', periodic=True), s, depths=60, sizes=20)",
    "solve(B(100, 'haar', periodic=True), s, depths=range(40))",
    "solve(B(1000, k=3), s, depths=500, sizes=500)",
    "solve(A(200, k=3), s, depths=100)",
    "simulate(A(100, 'haar'), pc.states.dicke(1), depths=200, alphas=1)",
    "simulate(B(200, 'haar', periodic=True), s, depths=100)",
]
SCRIPT = """
import time
import qiskit_permcirc as pc
A, B, s = pc.AllToAllEnsemble, pc.BrickworkEnsemble, pc.states.tilted("pi/8")
started = time.perf_counter()
try:
    pc.{call}
except ValueError as refusal:
    print(f"{{time.perf_counter() - started:.2f}} s: {{refusal}}")
"""

if __name__ == "__main__":
    for call in CALLS:
        print(call, flush=True)
        subprocess.run([sys.executable, "-c", SCRIPT.format(call=call)], check=True)
