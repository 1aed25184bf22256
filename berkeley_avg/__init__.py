"""Turn weather-station records into a temperature history."""

__version__ = "0.1.0"
