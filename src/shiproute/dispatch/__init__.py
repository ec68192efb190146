"""The tools of a dispatcher: spreadsheets in, the day as it is driven, and reports out."""
