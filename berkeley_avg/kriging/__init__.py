"""Correlation models and their fit. The direct solver and the fast one."""
