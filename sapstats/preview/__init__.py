"""`sapstats preview`: the HTML draft in a browser, kept up with its inputs."""
