"""A request from two spreadsheets: one of shipments, and one of vehicles."""
