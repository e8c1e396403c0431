"""`check`: what kind of game is this?"""
