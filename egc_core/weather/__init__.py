"""Weather bulletins as a message switch writes them, and the rules for sending them unattended.

`framing` cuts a file into frames, and `bulletins` reads each one, with its `headings`. `dates`
judges a bulletin's age. `life` decides whether it goes, when, and what it replaces.

The forms are those of the Manual on the Global Telecommunication System (WMO-No. 386).
"""
