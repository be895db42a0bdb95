"""What happens to a message after it is sent: it is in force until it is ended.

This app follows each message to its end, reminds the coordinator of what is due, writes the weekly
bulletin and publishes the list for mariners. The rows themselves (`InForceMessage` and `Series`)
belong to `portal.broadcasts`, because `submit()` writes them together with the broadcast.
"""
