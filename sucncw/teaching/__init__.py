"""Examples, published designs, simulation studies and demos."""
