"""An outcome in ordered categories."""

OPTION = ("COL[=LOW/…/HIGH]", "An outcome in ordered categories.")
