"""The Monte Carlo engine: its models, its compiled kernel, and the issuer's policy."""
