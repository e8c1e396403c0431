"""Progress against plays: curves, and their statistics over seeds."""
