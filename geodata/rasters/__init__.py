"""Reading rasters: imagery, class maps, fractions and masks."""
