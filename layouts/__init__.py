"""The dashboard: a shell, and one module or package per view."""
