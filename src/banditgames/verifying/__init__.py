"""The verdict: is this joint strategy an equilibrium?"""
