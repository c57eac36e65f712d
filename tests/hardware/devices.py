"""Simulated devices with exactly known errors, and a job store that outlives a process."""

import json
import uuid
from pathlib import Path

import numpy as np
from qiskit.circuit import Measure, Parameter
from qiskit.circuit.library import CXGate, RZGate, SXGate, XGate
from qiskit.primitives import BitArray, DataBin, SamplerPubResult, StatevectorSampler
from qiskit.providers import BackendV2, Options
from qiskit.transpiler import InstructionProperties, Target
from qiskit_aer.noise import NoiseModel, ReadoutError, depolarizing_error
from qiskit_aer.primitives import SamplerV2


class LineDevice(BackendV2):
    """Qubits on a line, with an error for each edge and for each readout."""

    max_circuits = None

    def __init__(self, edge_errors, readout_errors):
        super().__init__(name="line")
        self.edge_errors, self.readout_errors = edge_errors, readout_errors
        self._target = Target()
        for gate in (RZGate(Parameter("a")), SXGate(), XGate()):
            self._target.add_instruction(gate, {(q,): None for q in range(len(readout_errors))})
        self._target.add_instruction(
            Measure(), {(q,): InstructionProperties(error=e) for q, e in enumerate(readout_errors)}
        )
        self._target.add_instruction(
            CXGate(),
            {
                pair: InstructionProperties(error=e)
                for q, e in enumerate(edge_errors)
                for pair in [(q, q + 1), (q + 1, q)]
            },
        )

    @property
    def target(self):
        return self._target

    @classmethod
    def _default_options(cls):
        return Options()

    def run(self, run_input, **options):
        raise AssertionError("nothing may be submitted to this device directly")

    def sampler(self):
        """Aer with these errors. Readout is lopsided, as on real devices."""
        model = NoiseModel()
        for q, error in enumerate(self.edge_errors):
            for pair in [(q, q + 1), (q + 1, q)]:
                model.add_quantum_error(depolarizing_error(4 * error / 3, 2), "cx", pair)
        for q, e in enumerate(self.readout_errors):
            model.add_readout_error(ReadoutError([[1 - e / 2, e / 2], [1.5 * e, 1 - 1.5 * e]]), [q])
        return SamplerV2(
            seed=7, options={"backend_options": {"noise_model": model, "method": "density_matrix"}}
        )


class JobStore:
    """A sampler and a service in one. Jobs are files; the numbered ones fail or are refused."""

    def __init__(self, folder, failing=(), refusing=()):
        self.folder, self.failing, self.refusing = Path(folder), failing, refusing
        self.folder.mkdir(exist_ok=True)

    def count(self):
        return len(list(self.folder.iterdir()))

    def run(self, pubs, *, shots):
        number, job_id = self.count(), uuid.uuid4().hex
        if number in self.refusing:
            raise ConnectionRefusedError("the service is down")
        result = (
            StatevectorSampler(seed=np.random.default_rng(number)).run(pubs, shots=shots).result()
        )
        content = {
            "status": "ERROR" if number in self.failing else "DONE",
            "pubs": [pub.data.bits.to_bool_array().tolist() for pub in result],
        }
        (self.folder / job_id).write_text(json.dumps(content))
        return self.job(job_id)

    def job(self, job_id):
        return StoredJob(self.folder / job_id)


class StoredJob:
    def __init__(self, path):
        self.path, self.content = path, json.loads(path.read_text())

    def job_id(self):
        return self.path.name

    def status(self):
        return self.content["status"]

    def in_final_state(self):
        return self.status() != "QUEUED"

    def result(self):
        if self.status() != "DONE":
            raise RuntimeError("the fridge warmed up")
        arrays = (BitArray.from_bool_array(bits) for bits in self.content["pubs"])
        return [SamplerPubResult(DataBin(bits=bits, shape=bits.shape)) for bits in arrays]
