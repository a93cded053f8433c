"""What a table's rows are called in a comment. panel.js follows the same rule."""

from collections import Counter


def row_labels(rows: list[list[str]]) -> list[str]:
    """Each row is its name and then its other cells, of which two at most tell like names apart."""
    labels = [row[0] for row in rows]
    for column in (1, 2):
        uses = Counter(labels)
        labels = [
            ", ".join(filter(None, (label, row[column])))
            if uses[label] > 1 and column < len(row) - 1
            else label
            for label, row in zip(labels, rows, strict=True)
        ]
    return labels
