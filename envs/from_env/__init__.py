"""Other people's environments as games."""
