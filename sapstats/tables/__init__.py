"""One table model, with a writer for each format."""
