"""What a real stack does to requests, which can only be assumed until one is asked."""
