"""Binary decision diagrams: exact figures for systems whose parts are independent."""
