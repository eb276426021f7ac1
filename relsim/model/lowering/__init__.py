"""Passes that rewrite a model and a measure to the plain system that engines are given."""
