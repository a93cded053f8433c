"""Start a trial from an export or an example, and check one against its data."""
