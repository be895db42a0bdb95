"""`egc-portal listen`, which runs beside a real receiver and needs no database."""
