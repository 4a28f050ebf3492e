"""Text tables: samples and delays in, results out."""
