"""What every regression shares: its design, its data, and which contrasts it can estimate."""
