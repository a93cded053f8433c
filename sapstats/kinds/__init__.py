"""A folder for each kind of analysis. `registry` lists them."""
