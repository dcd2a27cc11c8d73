"""The project file, `inlet.yaml`: reading it, applying it, and writing one for what is there."""
