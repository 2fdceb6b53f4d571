import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure


@pytest.fixture
def ax():
    return Figure().add_subplot()


@pytest.fixture
def ax3d():
    return Figure().add_subplot(projection="3d")


@pytest.fixture
def seen():
    """Render, and give the RGB colour on the page at each (x, y) of the axes."""

    def colours_at(ax, *points):
        canvas = FigureCanvasAgg(ax.figure)
        canvas.draw()
        page = np.asarray(canvas.buffer_rgba())[::-1, :, :3] / 255
        columns, rows = ax.transData.transform(points).astype(int).T
        return page[rows, columns]

    return colours_at
