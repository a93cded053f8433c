"""Execute a document once, typeset it and write the outputs."""
