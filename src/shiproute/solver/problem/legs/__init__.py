"""Where the legs of a plan come from: earlier plans, injected routes and roads."""
