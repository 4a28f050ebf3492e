"""Maximum likelihood on the binned covariances, with the number of sources and their standard errors."""
