"""The returns of a flow to a section, in all its dimensions. No map enters here."""
