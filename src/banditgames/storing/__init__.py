"""Results on disk: a manifest, a file for each cell, and journals of unfinished runs."""
