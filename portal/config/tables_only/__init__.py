"""Empty apps that stand in for the simulator and the demo when `EGC_SIMULATOR` is off.

Released migrations of the product depend on the simulator's, and cannot be edited. So the
simulator's migrations still run, under these apps' labels, and none of its other code is loaded.
Its tables stay in the database and in every backup, and it can be switched on again at any time.
"""
