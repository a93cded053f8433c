"""The time to an event in one group, which is compared with no other."""
