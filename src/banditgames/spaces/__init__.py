"""Gymnasium's actions and action masks, as points of our sets and back."""
