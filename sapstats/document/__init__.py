"""Running a Quarto document: its outline, its session, and the files that it leaves."""
