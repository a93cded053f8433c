"""Statistics: frames in, frozen results out. No files, no formatting."""
