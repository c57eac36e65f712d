"""A stand-in for IBM's service on 127.0.0.1, which IBM's real client talks to.

It serves what the client's source expects, which is not observed behaviour of IBM's servers. It
needs private names of that client; ``test_the_stand_in_fits_the_client`` fails if they change.
"""

import json
import socket
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from threading import Thread
from types import SimpleNamespace
from urllib.parse import parse_qs, urlsplit

import numpy as np
import qiskit_ibm_runtime

Service = qiskit_ibm_runtime.QiskitRuntimeService
MISFIT = (
    f"qiskit-ibm-runtime {qiskit_ibm_runtime.__version__} no longer fits "
    "tests/hardware/stand_in.py, which was written for 0.52"
)


class StandIn:
    """Serves a fake device's calibration, and runs jobs without noise.

    Attributes:
        jobs: The body of each job that was accepted, by its id.
        on_submit: What happens to the next submissions, in turn: ``"accept"``, ``"refuse"``,
            ``"lose reply"``, ``"lose request"``, ``"time out"`` at a gateway once accepted, or
            accepted with a reply that names an ``"other backend"`` or has ``"no id"``.
        faults: By job id: ``"gone"``, ``"empty"``, ``"Failed"`` or ``"Queued"``.
        lists_jobs: Whether jobs can be looked up by tag.
        is_down: Whether the request that precedes a submission gets HTTP 503.
    """

    def __init__(self, device="manila", fractional=False):
        folder = Path(qiskit_ibm_runtime.__file__).parent / "fake_provider/backends" / device
        self.configuration, self.properties = (
            json.loads(next(folder.glob(f"{kind}_*.json")).read_text())
            for kind in ("conf", "props")
        )
        self.name = self.configuration["backend_name"] = f"ibm_{device}"
        self.jobs, self.on_submit, self.faults, self.lists_jobs = {}, [], {}, True
        self.is_down = False
        self._results, self._fractional = {}, fractional
        if fractional:
            self._list_fractional_gates()
        self._server = ThreadingHTTPServer(("127.0.0.1", 0), _Requests)
        self._server.stand_in = self

    def __enter__(self):
        Thread(target=self._server.serve_forever, args=(0.01,), daemon=True).start()
        return self

    def __exit__(self, *exception):
        self._server.shutdown()
        self._server.server_close()

    def client(self):
        """Return the real client, without the part of its set-up that reads an account."""
        from qiskit_ibm_runtime.api.client import RuntimeClient

        address = f"http://127.0.0.1:{self._server.server_port}"
        settings = SimpleNamespace(instance="crn", connection_parameters=dict)
        settings.get_runtime_api_base_url, settings.get_auth_handler = lambda: address, lambda: None
        api, client = RuntimeClient(settings), object.__new__(Service)
        api._session.trust_env = False  # no proxy may carry a request off this machine
        client._active_api_client, client._api_clients = api, {"crn": api}
        client._channel, client._backend_instance_groups = "ibm_quantum_platform", []
        client._backend_configs, client._backends_info_per_instance = {}, {}
        client.backend = lambda name, **_: client._create_backend_obj(name, "crn", self._fractional)
        return client

    def backend(self):
        return self.client().backend(self.name)

    def set_error(self, qubits, error):
        for gate in self.properties["gates"]:
            if sorted(gate["qubits"]) == sorted(qubits) and gate["gate"] != "rz":
                for entry in gate["parameters"]:
                    entry["value"] = error if entry["name"] == "gate_error" else entry["value"]

    def program(self, job_id):
        from qiskit_ibm_runtime.quantum_program.converters import converters_2_0

        return converters_2_0.quantum_program_from_2_0(self._params(job_id))[0]

    def result(self, job_id):
        from ibm_quantum_schemas.common import CompressedTensorModel
        from ibm_quantum_schemas.executor.version_2_0 import models
        from qiskit_aer import AerSimulator
        from qiskit_ibm_runtime.fake_provider.executor import run_quantum_program as local
        from qiskit_ibm_runtime.options_models.simulator import SimulatorOptions

        if job_id not in self._results:
            program, sent = self.program(job_id), self._params(job_id).quantum_program
            for samplex in (item.samplex for item in program.items if hasattr(item, "samplex")):
                samplex.finalize()
            data = []
            options = SimulatorOptions(seed_simulator=len(self._results))
            for item in local.run_quantum_program(AerSimulator(), program, options):
                arrays = {name: np.ascontiguousarray(bits) for name, bits in item.items()}
                packed = {name: CompressedTensorModel.from_numpy(a) for name, a in arrays.items()}
                data.append(models.QuantumProgramResultItemModel(results=packed, metadata={}))
            self._results[job_id] = models.QuantumProgramResultModel(
                data=data,
                metadata={"chunk_timing": []},
                passthrough_data=sent.passthrough_data,
                semantic_role=sent.semantic_role,
            ).model_dump_json()
        return self._results[job_id]

    def summary(self, job_id):
        body, fault = self.jobs[job_id], self.faults.get(job_id)
        return {
            "id": job_id,
            "backend": self.name,
            "state": {"status": fault if fault in ("Failed", "Queued") else "Completed"},
            "program": {"id": body["program_id"]},
            "tags": body.get("tags", []),
        }

    def _params(self, job_id):
        from ibm_quantum_schemas.executor.version_2_0.models import ParamsModel

        return ParamsModel.model_validate(self.jobs[job_id]["params"])

    def _list_fractional_gates(self):
        """The snapshots calibrate rx and rzz, but do not list them."""
        listed = {gate["name"]: gate for gate in self.configuration["gates"]}
        for name, model in {"rx": "sx", "rzz": "cz"}.items():
            self.configuration["basis_gates"].append(name)
            if name not in listed:
                self.configuration["gates"].append(
                    {**listed[model], "name": name, "parameters": ["theta"]}
                )


class _Requests(BaseHTTPRequestHandler):
    def do_POST(self):
        stand_in = self.server.stand_in
        body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        if self.path.endswith("/sessions"):
            return self._send(200, {"id": "batch"})
        fate = stand_in.on_submit.pop(0) if stand_in.on_submit else "accept"
        job_id = f"job{len(stand_in.jobs)}"
        if fate in ("accept", "lose reply", "time out", "other backend", "no id"):
            stand_in.jobs[job_id] = body
        if fate == "accept":
            self._send(200, {"id": job_id, "backend": stand_in.name})
        elif fate == "other backend":
            self._send(200, {"id": job_id, "backend": "elsewhere"})
        elif fate == "no id":
            self._send(200, {})
        elif fate == "time out":
            self._send(504, {})
        elif fate == "refuse":
            self._send(400, {"errors": [{"message": "refused"}]})
        else:
            self.connection.shutdown(socket.SHUT_RDWR)
        return None

    def do_PATCH(self):
        self.rfile.read(int(self.headers["Content-Length"]))
        self._send(204, "")

    def do_GET(self):
        stand_in, url = self.server.stand_in, urlsplit(self.path)
        known = {key for key in stand_in.jobs if stand_in.faults.get(key) != "gone"}
        match url.path.strip("/").split("/"):
            case ["backends", "elsewhere", *_]:
                self._send(404, {})
            case [*_, "configuration" | "properties" as part]:
                self._send(200, getattr(stand_in, part))
            case [*_, "status"] if stand_in.is_down:
                self._send(503, {})
            case [*_, "status" | "usage"]:
                self._send(200, {"state": True, "status": "active"})
            case ["jobs"] if stand_in.lists_jobs:
                tags = set(parse_qs(url.query).get("tags", ()))
                found = [job for job in map(stand_in.summary, known) if tags <= set(job["tags"])]
                self._send(200, {"jobs": found, "count": len(found)})
            case ["jobs", job_id] if job_id in known:
                self._send(200, stand_in.summary(job_id))
            case ["jobs", job_id, "results"] if job_id in known and job_id in stand_in.faults:
                self._send(204, "")
            case ["jobs", job_id, "results"] if job_id in known:
                self._send(200, stand_in.result(job_id))
            case _:
                self._send(404, {"errors": [{"message": "not found"}]})

    def log_message(self, *arguments):
        pass

    def _send(self, status, content):
        data = (content if isinstance(content, str) else json.dumps(content)).encode()
        self.send_response(status)
        self.send_header("Content-Length", str(len(data)))
        self.end_headers()
        self.wfile.write(data)
