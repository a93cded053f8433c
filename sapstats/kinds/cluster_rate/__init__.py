"""The rate of a first event in a trial that randomises clusters, and perhaps also individuals."""
