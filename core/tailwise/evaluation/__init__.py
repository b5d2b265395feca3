"""The one way from a point to the model: counting, budget, batches and failed runs."""
