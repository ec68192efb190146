"""Plans as tidy tables, for data frames and warehouses."""
