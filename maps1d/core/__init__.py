"""What every layer needs: errors, evidence, numbers, precision, types, files and threads."""
