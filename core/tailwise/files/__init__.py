"""Study files, results files and the CSV round trip."""
