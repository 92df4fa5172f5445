"""BioModelAnalyzer's JSON."""
