"""Tables, netCDF and the report."""
