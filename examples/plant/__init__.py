"""The made-up plant of `dstu demo`."""
