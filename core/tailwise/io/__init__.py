"""Text, data files, CSV and JSON, with no knowledge of reliability."""
