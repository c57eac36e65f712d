"""Reading stored Page curves, of any release."""

import numpy as np
from numpy.typing import ArrayLike

from ..support import files
from ..support.files import Record
from .data import BY_ALPHA, FORMAT_VERSION, PLAIN_ARRAYS, count_of_points
from .draws import Draws
from .json_files import common_fields, read_json, unpacked

KIND = "page-curves"


def read_fields(path: files.PathLike) -> Record:
    """Return the fields of a stored result."""
    content = read_json(path)
    files.check_format(content, KIND, FORMAT_VERSION, path)
    with files.blaming(path):
        return _fields_of(content)


def _fields_of(content: Record) -> Record:
    common, inputs = common_fields(content), content["inputs"]
    shape = count_of_points(inputs), len(inputs.get("sizes") or inputs["subsystems"])

    def array(name: str, values: ArrayLike) -> np.ndarray:
        numbers = np.array(values, dtype=float)
        may_be_unknown = name.startswith(("ipr", "participation", "total"))
        if numbers.shape != shape[: 1 if name.startswith("total") else 2] or (
            np.isnan(numbers).any() and not (may_be_unknown and "nan" in str(values))
        ):
            raise ValueError(f"{name} does not have a number for each point and subsystem")
        return numbers

    if content["format_version"] == 1:
        content |= {"renyi": {}, "renyi_stderr": {}, "purity_variance": None, "draws": None}
        content["truncation_error"] = np.zeros(shape)
    variance, draws = content["purity_variance"], content["draws"]
    return {
        **common,
        **{name: array(name, content[name]) for name in (*PLAIN_ARRAYS, "truncation_error")},
        **{
            name: {float(alpha): array(name, values) for alpha, values in content[name].items()}
            for name in BY_ALPHA
        },
        "purity_variance": None if variance is None else array("purity_variance", variance),
        "draws": None if draws is None else Draws(**unpacked(draws, shape)),
    }
