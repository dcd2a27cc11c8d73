"""The user's side of forwarding. `inlet_forward` does the sending."""
