"""Many runs of one flow at once, in a loop that is compiled whole: steps, events and resets."""
