"""What is to be planned: a request with its legs, and any order of visits that is given."""
