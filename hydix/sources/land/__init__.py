"""Vector and raster layers, put on one equal-area grid. All but `layer` need the extra `hydix[sites]`."""
