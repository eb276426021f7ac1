"""Repair and maintenance policies, spares, shocks and common causes."""
