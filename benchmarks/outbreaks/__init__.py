"""Studies of small outbreaks, on a simulator of single cases."""
