"""The design and recruitment of a stepped-wedge cluster trial."""
