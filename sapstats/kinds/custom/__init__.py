"""An analysis that one trial alone needs, written in its own analyses.py."""
