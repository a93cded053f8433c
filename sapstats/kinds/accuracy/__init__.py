"""The diagnostic accuracy of a test."""
