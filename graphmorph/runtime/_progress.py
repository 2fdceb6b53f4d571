"""The progress bar behind ``progress=True``."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

# Takes the amount of work just done, where one dilation or erosion of one channel counts as 1.
Advance = Callable[[float], None]


def silent(amount: float) -> None:
    """Report to nobody."""


@contextmanager
def progress_bar(shown: bool, label: str, total: float) -> Iterator[Advance]:
    """Draw a bar on standard error while the block runs."""
    if not shown or not total:
        yield silent
        return
    from tqdm import tqdm

    class Bar(tqdm):
        monitor_interval = 0  # no watcher thread left behind

    layout = "{desc} {percentage:3.0f}%|{bar}| {elapsed}<{remaining}"
    with Bar(desc=label, total=total, bar_format=layout, miniters=0, leave=False) as bar:
        yield lambda amount: bar.update(min(amount, total - bar.n))
