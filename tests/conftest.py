import os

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
