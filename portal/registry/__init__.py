"""Who may broadcast: providers, certificates, registrations, areas and scheduled times."""
