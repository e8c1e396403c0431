"""Results as text, figures, CSV and HTML."""
