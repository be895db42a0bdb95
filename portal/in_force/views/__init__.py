"""The pages about what is in force: the coordinator's lists and follow-ups, and the public one."""
