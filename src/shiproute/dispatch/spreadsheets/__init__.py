"""Spreadsheets: their cells, and the request or the order of visits that they hold."""
