"""A resolved case as particles, as a hybrid or as a continuum, with its checkpoints."""
