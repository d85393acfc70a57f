"""Typed, documented functions over the extension. Nothing else imports it."""
