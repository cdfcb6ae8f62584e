"""The commands of `gridhorizon`, a module each."""
