"""Progress bars for long runs."""

import sys
import warnings
from typing import Any


def progress_bar(total: int | None, unit: str, show: bool | None, done: int = 0) -> Any:
    """Return a bar on stderr. By default it appears after 2 s, on terminals and in notebooks."""
    notebook = "ipykernel" in sys.modules
    if notebook:
        with warnings.catch_warnings(action="ignore"):  # without widgets, a text bar will do
            from tqdm.auto import tqdm
    else:
        from tqdm import tqdm  # type: ignore[no-redef]

    watched = notebook or (sys.stderr is not None and sys.stderr.isatty())
    return tqdm(
        total=total,
        initial=done,
        unit=unit,
        leave=False,
        delay=0 if show else 2,
        disable=not (watched if show is None else show),
    )
