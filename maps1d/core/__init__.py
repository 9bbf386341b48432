"""What every layer needs: errors, evidence, numbers, files and threads."""
