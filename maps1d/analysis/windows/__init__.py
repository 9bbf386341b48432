"""The interval of a parameter in which a cycle exists: exact windows and Arnold tongues."""
