"""Compilation, threads and caches: what makes the physics fast, with no physics in it."""
