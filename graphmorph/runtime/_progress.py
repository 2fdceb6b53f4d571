"""The progress bar behind ``progress=True``."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from html import escape
from typing import Any

# Takes the amount of work just done, where one dilation or erosion of one channel counts as 1.
Advance = Callable[[float], None]


def silent(amount: float) -> None:
    """Report to nobody."""


@contextmanager
def progress_bar(shown: bool, label: str, total: float) -> Iterator[Advance]:
    """Draw a bar on standard error, or in the notebook, while the block runs."""
    if not shown or not total:
        yield silent
        return
    from tqdm import tqdm

    class Bar(tqdm):
        monitor_interval = 0  # no watcher thread left behind

    layout = "{desc} {percentage:3.0f}%|{bar}| {elapsed}<{remaining}"
    if _in_notebook():
        Bar.display = _notebook_display()  # type: ignore[method-assign]
        layout = "{desc} {percentage:.0f}%, {elapsed}<{remaining}"
    with Bar(desc=label, total=total, bar_format=layout, miniters=0, leave=False) as bar:
        yield lambda amount: bar.update(min(amount, total - bar.n))


def _in_notebook() -> bool:
    """Spyder has a kernel too, but its console cannot change an output."""
    if "ipykernel" not in sys.modules or "spyder_kernels" in sys.modules:
        return False
    return hasattr(sys.modules["IPython"].get_ipython(), "kernel")


def _notebook_display() -> Callable[..., None]:
    """What draws a bar as one output that changes. tqdm's own would need ipywidgets."""
    from IPython.display import display

    output = display({"text/plain": ""}, raw=True, display_id=True)

    def draw(bar: Any, msg: str | None = None, **_: Any) -> None:
        closing, text = msg == "", str(bar)
        html = f'<progress value="{bar.n}" max="{bar.total}"></progress> {escape(text)}'
        shown = {"text/plain": ""} if closing else {"text/plain": text, "text/html": html}
        output.update(shown, raw=True)

    return draw
