"""Reading events back, and exporting them."""
