from portal.common.background import HOURLY, periodic
from portal.simulator import ship_reception

periodic(ship_reception.record_receptions, every=0.5, when_quiet=30, rests=True)
periodic(ship_reception.send_what_is_in_force, every=10, when_quiet=30, rests=True)
periodic(ship_reception.forget_old_receptions, every=HOURLY)
