"""The registry outside the admin: the public's pages, and a provider's own."""
