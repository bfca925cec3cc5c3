"""Where `_invasion` finds its error."""

from notake.analyses._search import IrregularError

__all__ = ["IrregularError"]
