"""Claims, figures and the page."""
