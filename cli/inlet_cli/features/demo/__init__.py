"""A made-up shop, service and fleet, so that every view has something to show."""
