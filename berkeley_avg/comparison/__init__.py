"""The same anomalies through every back end, and a ranking on a field of known mean."""
