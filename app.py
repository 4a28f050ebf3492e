"""The dashboard. Run `python app.py`, or `gunicorn app:server`."""

from layouts.serve import build_app, main

if __name__ == "__main__":
    main()
else:
    app = build_app()
    server = app.server
