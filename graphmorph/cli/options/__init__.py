"""Groups of options, each declared once and shared by many commands."""
