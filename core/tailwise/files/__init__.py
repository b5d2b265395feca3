"""Files that users write and keep: studies, data and results."""
