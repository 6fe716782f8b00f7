"""The atom as a system: what each species is, its core, and its automatic selection."""
