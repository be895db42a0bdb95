from portal.broadcasts.forms.send import SendForm

__all__ = ["SendForm"]
