"""Questions put to a game after play: is this an equilibrium, and what kind of game is it?"""
