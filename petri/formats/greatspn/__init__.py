"""Projects of the GreatSPN editor (.pnpro), with the meaning that its source gives them."""

from petri.formats.greatspn.reader import read_greatspn

__all__ = ["read_greatspn"]
