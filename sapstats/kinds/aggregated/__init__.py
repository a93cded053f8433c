"""A descriptive table from counts, where there is no row for each participant."""
