"""What can be asked of one map, a folder for each subject. `_results` has the shared results."""
