"""Claims, and the one place that puts them in words."""
