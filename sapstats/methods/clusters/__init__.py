"""Methods for randomised clusters."""
