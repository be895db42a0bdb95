"""A message's life after it is sent: it is in force until ships have heard that it is over.

`holding` gathers the facts of what ships hold. `replacing` tells a sender what a new message would
end, and `endings` ends it. `lifecycle` follows each message in the background, `reminders` says
what is due, and `bulletins` writes the weekly list.
"""
