"""The SAP's design figures, beside what its own assumptions give."""
