"""Channels: the value type, the link budget and the models that draw them."""
