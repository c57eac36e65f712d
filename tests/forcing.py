from unittest.mock import patch

import qiskit_permcirc as pc
from qiskit_permcirc.replica import methods


def solved_by(method, *arguments, **options):
    """Solve with one module's method, even where another is cheaper."""
    with patch.object(methods, "METHODS", {"forced": method.plan}):
        return pc.solve(*arguments, **options)
