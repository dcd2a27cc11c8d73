"""What a user can do, one package each. The commands and the inspector share them."""
