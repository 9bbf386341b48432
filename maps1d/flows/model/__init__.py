"""What a flow is: its equations, and the surfaces that its solutions cross. Nothing is solved here."""
