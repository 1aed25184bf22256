"""Uncertainty: the jackknife over stations, and the error of incomplete coverage."""
