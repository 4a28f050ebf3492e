"""Bytes, text and arrays in files and archives, whatever they mean."""
