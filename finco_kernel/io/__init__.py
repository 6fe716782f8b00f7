"""Study files, exports and figures."""
