# These rules are second-hand. Check them against the journal's instructions before you submit.
name: nejm

p_symbol: P
p_heading: P value
p_spaces: false
p_digits: 2
p_extra_digit_below: 0.01
p_largest: 0.99

# These apply unless the plan pre-specifies a method for multiplicity.
secondary_p_values: false
interaction_p_values: false
