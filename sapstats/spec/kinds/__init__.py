"""The settings of each kind of analysis: one module a kind, holding a class `Settings`."""
