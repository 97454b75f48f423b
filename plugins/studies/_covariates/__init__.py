"""Lives whose scale depends on covariates, with one shape for all. `regress` and `accelerated` share this."""
