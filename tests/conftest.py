import os

import pytest
from hypothesis import settings

os.environ["MPLBACKEND"] = "Agg"
# The tests run in parallel, and spinning threads would starve the other worker.
os.environ |= {
    "OMP_WAIT_POLICY": "passive",
    "OPENBLAS_THREAD_TIMEOUT": "4",
    "RAYON_NUM_THREADS": "1",
}
settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=25)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def keep_to_this_machine(monkeypatch, tmp_path_factory):
    """No test may open a user's IBM account, or leave files in their temporary folder."""

    def refuse(*arguments, **options):
        pytest.fail("a test tried to open an IBM account")

    monkeypatch.setattr("qiskit_ibm_runtime.QiskitRuntimeService.__init__", refuse)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path_factory.getbasetemp()))
