"""From a grid of cells to rows whose columns have our names."""
