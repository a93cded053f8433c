# The house style, with every key. A style file needs only the keys that differ from these.
version: 1
name: house

decimal_mark: "."
thousands_separator: ","
separate_thousands_from: 1000
ratio_digits: 2
percent_digits: 1
whole_percent_below: 0
interval_separator: " to "

p_symbol: p
p_heading: p value
p_spaces: true
p_leading_zero: true
p_digits: 3
p_extra_digit_below: 0
p_significant_figures: null
p_smallest: 0.001
p_largest: 0.999
italic_p: false

count_heading: n (%)
empty: "–"
footnote_marks: letters
supplement_prefix: S

secondary_p_values: true
interaction_p_values: true
medians_with_quartiles: false

column_width: 3.3
page_width: 6.7
