"""Spreadsheets as rows of cells. They know no request."""
