"""What kinds share in computing: models, margins, subgroups and imputation."""
