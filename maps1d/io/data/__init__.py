"""Recordings from tables, arrays, workbooks and Axon files."""
