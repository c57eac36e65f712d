"""Pickles name the module of each class, so those that have moved keep their old names too."""

import sys

_PACKAGE = __name__.partition(".")[0]
_MOVED = {
    "circuits.ensembles": "ensembles.families",
    "circuits.gates": "gates.table",
    "circuits.placeholders": "gates.placeholders",
    "circuits.template_ensemble": "ensembles.template_ensemble",
    "circuits.templates": "ensembles.templates",
    "hardware.dry_run": "hardware.planning.dry_run",
}


def keep_old_names() -> None:
    """Enter the old names, once the package has imported the modules."""
    for old, new in _MOVED.items():
        sys.modules[f"{_PACKAGE}.{old}"] = sys.modules[f"{_PACKAGE}.{new}"]
