"""The iteration, baselines, outlier and reliability weights, climatology."""
