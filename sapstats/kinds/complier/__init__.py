"""The effect on a yes/no outcome among those who would take up the treatment."""
