"""Results for people and other programs: terminal text, HTML, GeoJSON and CSV."""
