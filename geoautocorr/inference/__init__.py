"""Permutation engines and p-values. Arrays only; nothing here is public."""
