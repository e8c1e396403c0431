"""Games with private types: the solver, the verdict, and runs of agents."""
