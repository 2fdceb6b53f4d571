"""What files hold: `Raster`, `Table` and `Cloud`."""
