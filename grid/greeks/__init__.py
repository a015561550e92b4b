"""Which nodes to price, and how their prices become Greeks with errors.

A `Profile` describes a position. A `Domain` lays an `Axis` of nodes along each of its spots. A `Stencil` is
one measure as a derivative along some axes, an `Estimate` is its value and error, and `refinement` decides
whether they will do. Nothing here knows a product, or how an engine finds a price.
"""
