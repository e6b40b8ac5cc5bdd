"""SST series for stocks, from netCDF files."""
