"""Figures. Only this package loads matplotlib, and it is imported when one is drawn."""
