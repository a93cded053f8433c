"""A folder of tables, figures and paragraphs to submit to a journal."""
