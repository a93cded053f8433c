"""A composite of time-to-event endpoints, ranked from the gravest."""
