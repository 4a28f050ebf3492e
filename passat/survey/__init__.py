"""The whole band, and how it changes: the power map, the spectrogram and tracks."""
