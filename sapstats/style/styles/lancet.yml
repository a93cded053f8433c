# These rules are second-hand. Check them against the journal's instructions before you submit.
name: lancet

decimal_mark: "·"
thousands_separator: "\u202f"
separate_thousands_from: 10000
interval_separator: "–"
empty: "··"

p_spaces: false
p_digits: 4
p_significant_figures: 2
p_smallest: 0.0001
p_largest: 0.99

medians_with_quartiles: true
