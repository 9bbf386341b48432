"""What every layer needs: errors, evidence, numbers, types, files and threads."""
