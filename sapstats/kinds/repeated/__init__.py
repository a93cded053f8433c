"""Measurements repeated over visits."""
