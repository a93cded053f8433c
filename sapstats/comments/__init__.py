"""Readers' comments on a draft: made in its page or in Word, and merged into a workbook."""
