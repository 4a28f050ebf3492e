"""Options for `gunicorn app:server`, which follow the PASSAT_* variables."""

from layouts.serve import gunicorn_options

globals().update(gunicorn_options())
