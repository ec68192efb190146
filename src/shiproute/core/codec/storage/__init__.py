"""Files, and what storage does to them: gzip, zip and text encodings."""
