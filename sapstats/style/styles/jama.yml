# These rules are second-hand. Check them against the journal's instructions before you submit.
name: jama

whole_percent_below: 100
count_heading: No. (%)
footnote_marks: letters
supplement_prefix: e

p_symbol: P
p_heading: P value
p_spaces: false
p_leading_zero: false
p_digits: 2
p_extra_digit_below: 0.01
p_largest: 0.99
italic_p: true
