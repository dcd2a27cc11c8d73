"""Looking a person up, and erasing them."""
