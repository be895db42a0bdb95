from portal.broadcasts.forms.search import SearchForm
from portal.broadcasts.forms.send import SendForm

__all__ = ["SearchForm", "SendForm"]
