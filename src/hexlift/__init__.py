"""Tell whether a 2-D picture of high-dimensional data can be trusted."""

__version__ = "0.1.0"
