"""Weather bulletins from a message switch, which go to air with nobody present.

The rules are in `egc_core.weather`. `products` keeps the table of headings. `taking` stores each
bulletin that comes, and acts as `deciding` says. `board` shows the last days to the forecaster.
"""
