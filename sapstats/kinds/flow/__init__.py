"""The flow of participants through the populations, for a CONSORT diagram."""
