from portal.incoming.troubles import mail, weather

__all__ = ["mail", "weather"]
