"""An order of visits from a plan or a sheet, and following labels through an edit."""
