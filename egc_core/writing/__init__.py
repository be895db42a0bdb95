"""The texts and requests that the portal drafts for a person."""
