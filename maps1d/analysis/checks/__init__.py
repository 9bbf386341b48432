"""The checker: it confirms what a search has found against the map as the user gave it.

Nothing here searches, and nothing here trusts a search's pieces, routes or arithmetic. A result that
it cannot confirm raises `Unconfirmed`, and then loses its label or is undecided.
"""
