"""Formulas, numbers, evidence, `Map`, errors and code generation. Private."""
