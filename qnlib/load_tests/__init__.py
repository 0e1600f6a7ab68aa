"""From the files that load-testing tools write to a model."""
