"""Plans a car's path among polygons."""
