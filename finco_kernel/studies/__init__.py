"""The faces that a user holds: studies, results, presets, notes and scans."""
