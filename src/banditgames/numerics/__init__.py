"""What learners, the solver and the verdict measure alike: precision, sizes and slopes."""
