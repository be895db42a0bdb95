"""The outbox, which stores each mail and sends it later, and the SMTP client behind it."""
