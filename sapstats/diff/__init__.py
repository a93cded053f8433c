"""The difference between two output folders, for a terminal and as a page."""
