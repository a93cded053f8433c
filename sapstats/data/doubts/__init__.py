"""The queries that need no rule: what a data manager would catch at a glance."""
