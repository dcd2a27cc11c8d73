"""The tables of people and devices: one SQL text, in `athena/`, for both engines."""
