"""Results on disk: a manifest, and one file for each finished cell."""
