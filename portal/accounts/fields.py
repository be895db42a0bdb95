"""Released migrations import this field from here. New code uses `portal.common.fields`."""

from portal.common.fields import ChoiceListField

__all__ = ["ChoiceListField"]
