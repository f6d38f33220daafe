"""A study of sites as a folder: a page with its map, and files for QGIS and Excel."""
