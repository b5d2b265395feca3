"""Other processes and machines that run the model: local workers, an executor, or Dask."""
