"""Problems x methods x repeats: planning the runs, making them, and summing them up."""
