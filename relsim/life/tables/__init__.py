"""Reading life data from tables: which column is what, and what each row says."""
