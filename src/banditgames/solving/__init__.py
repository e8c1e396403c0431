"""The central solver, which sets every action and sees every cost."""
