"""Private: `graphmorph demo`. A figure is a function, and a row in `_figures.FIGURES`."""
