"""An alarm is a condition. It opens when its cause appears, and clears when the cause has gone.

Acknowledging an alarm stops the calls, but it stays in view. This app knows nothing of what an
alarm is about. Any app can have a module `troubles`, whose functions are marked `@check` and yield
a `Trouble` for each thing that is wrong now. `rounds` runs them all, and opens and clears the
alarms to match. `calls` decides whom to tell and when, and `pager` reaches them through Apprise.
"""
