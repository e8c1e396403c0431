"""The play loop: agents and a game meet, and what happens is recorded."""
