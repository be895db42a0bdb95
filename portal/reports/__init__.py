"""Looking back: the hand-over to the next watch, the report on a period, and IMSO's notice."""
