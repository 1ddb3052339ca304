"""What needs the QGIS desktop: layer styles, the menu and the package installer."""
