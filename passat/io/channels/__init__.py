"""From the arrays in a file to channels of samples."""
