"""What kinds share in having R refit their models."""
