"""For each kind of analysis, `write(script, run)` adds its data sets and its calls to R."""
