"""What a Quarto document calls."""
