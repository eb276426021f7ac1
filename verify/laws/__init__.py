"""Laws: consistency identities that the true figures keep, so that a broken one shows a fault."""
