"""Games × agents × seeds, with statistics and a report."""
