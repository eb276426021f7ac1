"""Projects of the GreatSPN editor (.pnpro), with the meaning that its source gives them."""
