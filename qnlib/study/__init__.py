"""What a student calls in a notebook, and the catalog that finds each exercise."""
