"""How to move: each update rule turns gradients into the next point."""
