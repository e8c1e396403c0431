"""How to probe: each estimator turns realised costs into a gradient."""
