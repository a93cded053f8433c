"""What a document sees of each kind of analysis: one module a kind, holding a class `View`."""
