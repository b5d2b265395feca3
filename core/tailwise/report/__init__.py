"""Results as an HTML report, in a notebook, and as a table for pandas or a spreadsheet."""
