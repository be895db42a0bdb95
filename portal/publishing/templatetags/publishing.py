"""What the templates in `publishing/slots` need, on pages whose views know nothing of this app."""

from django import template

from portal.publishing import exports

register = template.Library()
register.filter(exports.has_s124)
register.filter(exports.has_cap)
