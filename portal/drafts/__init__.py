"""Messages that are saved but not sent, and a colleague's approval of them."""
