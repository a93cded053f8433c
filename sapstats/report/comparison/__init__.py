"""What every comparison of arms shows."""
