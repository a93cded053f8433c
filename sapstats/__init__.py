"""From a trial's data export and analysis plan to its final statistical report."""
