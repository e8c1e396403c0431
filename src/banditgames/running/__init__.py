"""A run, step by step: `run`, `learn`, `loop`, `rounds`, and then `groups` and `evaluator`."""
