"""A progress bar for long runs."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from typing import Any

import control as ct
import numpy as np

# A run shorter than this many seconds needs no progress bar.
_LONG_RUN = 1.0


@contextmanager
def progress_bar(progress: bool | None, total: float | None, title: str,
                 unit: str) -> Iterator[Callable[[float], Any]]:
    """Give a function that counts finished work, on a bar if wanted."""
    if not isinstance(progress, bool | np.bool_ | None):
        raise ct.ControlArgument("progress must be True, False or None; got "
                                 f"{type(progress).__name__}")
    ipython = sys.modules.get("IPython")
    notebook = hasattr(ipython and ipython.get_ipython(), "kernel")
    terminal = hasattr(sys.stderr, "isatty") and sys.stderr.isatty()
    if not (notebook or terminal if progress is None else progress):
        yield lambda count: None
        return
    # tqdm.auto would warn in a notebook that has no widgets.
    if notebook and find_spec("ipywidgets"):
        from tqdm.notebook import tqdm
    else:
        from tqdm import tqdm
    with tqdm(total=total, desc=title, unit=f" {unit}",
              delay=0 if progress else _LONG_RUN) as bar:
        yield bar.update
