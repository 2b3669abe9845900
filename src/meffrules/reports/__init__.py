"""Explanations out: losses, reconciliation, other readings and the HTML page."""
