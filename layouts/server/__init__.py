"""The server: settings, guards, limits, the job queue and uploads."""
