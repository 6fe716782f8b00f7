"""The values that make a study, and what a physical system must offer."""
