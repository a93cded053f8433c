"""Holm's adjustment over named families of tests."""
