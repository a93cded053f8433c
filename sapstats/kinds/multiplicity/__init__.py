"""Named families of tests, each with its method of controlling the chance of a false finding."""
