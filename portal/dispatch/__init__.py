"""Carry accepted messages to the gateways, under the guarantees in docs/architecture.md.

The life of a transmission
--------------------------

    SCHEDULED --claim--> SENDING --gateway took it--> HANDED_OVER --report--> ON_AIR
                          |   ^
                          +---+  a passing error, or an unknown outcome

Before it is on air it can instead become CANCELLED, WITHHELD (its provider has no authority),
MISSED (its time has passed) or FAILED (the gateway refused it for good).

`schedule` writes it. `claims` takes it when it is due, `handover` calls the gateway, and `reports`
asks the gateway what went on air. `recall` stops it. `sweeper` finds whatever is due, so each step
happens even if the Celery task for it was lost.

A land earth station neither recalls nor reports, so there a transmission ends as HANDED_OVER.
`statuses` asks the station about it by its reference, and deletes it there after a cancel.

Three things keep workers, and people who cancel, from getting in each other's way.

The row lock
    A delivery's row is locked while it or its transmissions are changed. Without it, a worker
    could read a transmission as scheduled, a user could cancel it, and the worker would then write
    "sending" over "cancelled". The lock lasts for one short transaction, and is never held while
    a gateway is called, because a gateway may hang.

The lease (`Delivery.held_until`)
    This covers the time in which the gateway is called and the lock is not held. Without it, a
    second worker would find the same delivery due and send it too. Unlike a flag, a lease runs
    out, so the delivery of a worker that died is taken over. A worker checks its lease just before
    each call, since it may have been paused for longer than that.

The generation (`Delivery.generation`)
    A lease cannot stop a call that is already on its way. Suppose that a worker claims a
    transmission, the user cancels, and the recall reaches the gateway first. The gateway has
    nothing to drop and confirms the recall. Then the hand-over arrives, and would go on air after
    a confirmed cancel. So each recall raises the delivery's generation, each hand-over carries the
    generation in which it was claimed, and the gateway refuses one that is older than the latest
    recall. It is a number and not a flag because a suspended provider can be reinstated, and its
    deliveries then go on in the new generation.
"""
