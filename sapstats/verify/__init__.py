"""A second programming of a plan's models in R, compared with a rendered report."""
