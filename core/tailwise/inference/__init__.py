"""From a weighted sample to an estimate: by counting, or through a fitted model."""
