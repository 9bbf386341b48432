"""Single orbits, the compiled loops that iterate them, and what is read off a long one."""
