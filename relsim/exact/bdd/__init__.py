"""Binary decision diagrams (BDDs): exact figures for systems whose parts are independent."""
