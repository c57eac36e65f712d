"""Noise models. Each is a class for users, and a function that fits it to a layout."""

from collections.abc import Callable

from ..ensembles.layouts import Layout
from ..states.base import SizedState
from . import depolarizing, device
from .base import Noise
from .depolarizing import Depolarizing
from .device import DeviceNoise

MODELS: dict[type, Callable[..., Noise]] = {
    Depolarizing: depolarizing.fit,
    DeviceNoise: device.fit,
}


def fitted(model: object, layout: Layout, state: SizedState) -> Noise:
    """Check a user's ``noise``."""
    if model is None:
        return Noise()
    for kind, fit in MODELS.items():
        if isinstance(model, kind):
            return fit(model, layout, state)
    raise TypeError(f"noise must be Depolarizing(p), DeviceNoise(backend) or None; got {model!r}")
